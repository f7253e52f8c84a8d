import { useSignal } from '@preact/signals'
import { Info } from 'lucide-preact'
import { encode } from 'uqr'
import { linkTo } from '../../page/link.ts'
import { useCabal } from '../context.ts'
import { Sheet, useLoaded } from '../parts.tsx'
import { CopyField } from './copy.tsx'

/** What the largest QR code holds. */
const MAX_QR_BYTES = 2953
const isLoopback = /^(127\.|\[::1\]$|localhost$)/.test(location.hostname)

export function InviteDialog(props: { invite?: string }) {
  const cabal = useCabal()
  const asAdmin = useSignal(false)
  const { value: invite, failure } = useLoaded(
    async () => props.invite ?? cabal.session.invite({ withSelf: asAdmin.value }),
    [asAdmin.value],
  )
  const { peers } = cabal.network.value
  return (
    <Sheet title="Invite people">
      <p class="soft">Whoever has an invite can read every channel and post, for ever. Share it privately.</p>
      {failure && <p class="failure">{failure}</p>}
      {invite && (
        <>
          <QrCode text={linkTo(invite)} />
          <CopyField label="Link, for a browser" text={linkTo(invite)} />
          <CopyField label="Invite, for any Cable client" text={invite} />
        </>
      )}
      {!props.invite && (
        <label class="tick">
          <input
            type="checkbox"
            checked={asAdmin.value}
            onChange={(event) => (asAdmin.value = event.currentTarget.checked)}
          />
          Have newcomers trust me as an admin
        </label>
      )}
      {(peers.length === 0 || isLoopback) && (
        <div class="note">
          <Info aria-hidden="true" />
          {peers.length === 0 ? (
            <p>
              Browsers meet through a member that listens. Where <code>cable web</code> runs, give the invite
              to <code>cable join</code>.
            </p>
          ) : (
            <p>
              The link opens only on this machine. For others, run <code>cable web --listen</code> with an
              address that they can reach.
            </p>
          )}
        </div>
      )}
    </Sheet>
  )
}

function QrCode({ text }: { text: string }) {
  if (new TextEncoder().encode(text).length > MAX_QR_BYTES)
    return <p class="soft">This invite is too long for a QR code.</p>
  const { data, size } = encode(text, { border: 4 })
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')))
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label="QR code of the link">
      <path d={squares.join('')} />
    </svg>
  )
}
