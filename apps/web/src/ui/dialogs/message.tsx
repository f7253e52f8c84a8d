import { inert } from '@cable/commands'
import { useEffect } from 'preact/hooks'
import { dialog } from '../../page/app.ts'
import { formatMoment } from '../../page/format.ts'
import { notify } from '../../page/notices.ts'
import { isMessage } from '../../page/timeline.ts'
import type { Entry } from '../../protocol.ts'
import { useCabal } from '../context.ts'
import { closeDialog, Form, Sheet, type Values } from '../parts.tsx'
import { describeDelivery } from '../row.tsx'
import { ActionFields, optionsOf } from './moderation.tsx'

const MOST_OFFERED = 20

export function MessageDialog({ entry }: { entry: Entry }) {
  const cabal = useCabal()
  const { session } = cabal
  if (!isMessage(entry)) return null
  const { hash, author, timestamp, storedBy, text, type } = entry
  async function moderate(values: Values): Promise<void> {
    const isDrop = values('action') === 'drop'
    await session.moderation[isDrop ? 'dropPost' : 'hidePost'](hash, optionsOf(values))
    closeDialog()
    notify(`${isDrop ? 'Dropped' : 'Hidden'}. You can undo it under Moderation.`)
  }
  return (
    <Sheet title="Message">
      <blockquote class="quoted">
        <p>
          <bdi class="who">{cabal.label(author)}</bdi> <small>{formatMoment(timestamp)}</small>
        </p>
        <p class="text excerpt" dir="auto">
          {inert(text, { multiline: true })}
        </p>
        <small>
          <code>{hash.slice(0, 8)}</code>
          {storedBy !== undefined && ` · ${describeDelivery(storedBy)}`}
        </small>
      </blockquote>
      {author === cabal.self ? (
        <Form onSubmit={() => session.cabal.delete(hash).then(closeDialog)}>
          <p class="soft">
            Deleting removes it here, and asks every peer to do the same. It cannot be undone.
          </p>
          <button type="submit" class="button danger">
            Delete message
          </button>
        </Form>
      ) : (
        <Form onSubmit={moderate}>
          {type === 'text' && (
            <p class="soft">
              Hiding stops showing it; dropping also removes it from the disk. Both apply to you and to those
              who trust you as a moderator.
            </p>
          )}
          {type === 'text' && <ActionFields />}
          <div class="actions">
            <button type="submit" class="button">
              Hide
            </button>
            {type === 'text' && (
              <button type="submit" class="button danger" name="action" value="drop">
                Drop
              </button>
            )}
            <button
              type="button"
              class="button quiet"
              onClick={() => (dialog.value = { type: 'person', publicKey: author })}
            >
              About the author
            </button>
          </div>
        </Form>
      )}
    </Sheet>
  )
}

/** For a command such as `/delete` that was given no hash. */
export function PickDialog({
  verb,
  ownOnly,
  pick,
}: {
  verb: string
  ownOnly: boolean
  pick(hash: string | undefined): void
}) {
  const cabal = useCabal()
  const messages = cabal.timeline.value?.stretch.value?.entries.filter(isMessage) ?? []
  const offered = messages
    .filter(({ author }) => !ownOnly || author === cabal.self)
    .slice(-MOST_OFFERED)
    .reverse()
  useEffect(() => () => pick(undefined), [pick])
  function choose(hash: string): void {
    pick(hash)
    closeDialog()
  }
  return (
    <Sheet title={`Choose a message to ${verb}`}>
      {offered.length === 0 && <p class="soft">There is none here.</p>}
      <ul class="choices">
        {offered.map(({ hash, author, text }) => (
          <li key={hash}>
            <button type="button" class="found" onClick={() => choose(hash)}>
              <bdi class="who clip">{cabal.label(author)}</bdi>
              <span class="excerpt" dir="auto">
                {inert(text)}
              </span>
            </button>
          </li>
        ))}
      </ul>
    </Sheet>
  )
}
