import { inert } from '@cable/commands'
import { peer } from '../../page/app.ts'
import { count } from '../../page/format.ts'
import { useCabal } from '../context.ts'
import { PeerMap, peerName } from '../network.tsx'
import { Field, Form, Sheet } from '../parts.tsx'

export function NetworkDialog() {
  const cabal = useCabal()
  const { peers, addresses } = cabal.network.value
  // Members pass on addresses of every kind, and a browser can dial only these.
  const unconnected = addresses.filter(
    ({ state, address }) => state !== 'connected' && /^wss?:/.test(address),
  )
  return (
    <Sheet title="Connections">
      <PeerMap />
      <ul class="ledger" aria-label="Peers">
        {peers.map((one) => (
          <li key={one.address}>
            <p>
              <bdi class="who">{peerName(cabal, one)}</bdi>
              <small>
                {one.user && `${inert(one.address)} · `}
                {count(one.received, 'post')} in, {one.sent.toLocaleString()} out
                {one.lagMs !== undefined && ` · ${Math.round(one.lagMs)} ms`}
              </small>
            </p>
            <span class="tag">{one.state}</span>
          </li>
        ))}
        {unconnected.map(({ address, state, error }) => (
          <li key={address}>
            <p>
              {inert(address)}
              <small>{inert(error ?? '')}</small>
            </p>
            <span class="tag">{state}</span>
          </li>
        ))}
      </ul>
      <Form
        onSubmit={async (values) => cabal.session.connect(values('address')).then(() => cabal.refreshAll())}
      >
        <Field
          label="Add a peer"
          name="address"
          required
          placeholder="wss://chat.example.org"
          hint="A member who runs cable web, or cable serve on a ws:// address."
        />
        <div class="actions">
          <button type="submit" class="button primary">
            Connect
          </button>
          {unconnected.length > 0 && (
            <button type="button" class="button" onClick={() => peer.retry()}>
              Retry now
            </button>
          )}
        </div>
      </Form>
    </Sheet>
  )
}
