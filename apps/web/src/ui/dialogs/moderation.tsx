import type { ActionOptions, ModerationEntry, RoleHolder } from '@cable/client'
import { describeModeration, inert } from '@cable/commands'
import { formatMoment } from '../../page/format.ts'
import { useCabal } from '../context.ts'
import { Avatar, Field, Form, Sheet, Tick, useLoaded, type Values } from '../parts.tsx'

const MOST_LISTED = 200
const UNDOABLE: readonly ModerationEntry['action'][] = [
  'hide-user',
  'hide-post',
  'drop-post',
  'drop-channel',
  'block',
]

export function ActionFields() {
  return (
    <>
      <Field label="Reason" name="reason" maxLength={128} placeholder="Optional" />
      <Tick name="private" label="Keep this action on this device" />
    </>
  )
}

export const optionsOf = (values: Values): ActionOptions => ({
  reason: values('reason'),
  localOnly: values('private') !== '',
})

export function ModerationDialog() {
  const cabal = useCabal()
  const { moderation } = cabal.session
  const { value, failure } = useLoaded(
    () => Promise.all([moderation.roles(), moderation.seed(), moderation.log()]),
    [cabal.removals.value, cabal.people.value],
  )
  const [roles = [], seed, log] = value ?? []
  const others = roles.filter(({ publicKey }) => publicKey !== cabal.self)
  return (
    <Sheet title="Moderation" isWide>
      <p class="soft">
        You decide what you see. Your own actions always hold for you, and so do those of the people whom you
        trust with a role.
      </p>
      {failure && <p class="failure">{failure}</p>}
      <h3 class="overline">People you trust</h3>
      {value && others.length === 0 && <p class="soft">Nobody. Open a member to give them a role.</p>}
      <ul class="ledger">
        {others.map((holder) => (
          <Holder key={holder.publicKey + holder.channel} holder={holder} />
        ))}
      </ul>
      {seed && seed.revokedAt === undefined && (
        <Form class="note" onSubmit={() => moderation.revokeSeed()}>
          <p>
            Your invite gave roles to {seed.roles.map(({ publicKey }) => cabal.label(publicKey)).join(', ')}.
            If you revoke them, what they did until now stays in force.
          </p>
          <button type="submit" class="button small">
            Revoke
          </button>
        </Form>
      )}
      <h3 class="overline">Log, newest first</h3>
      {log?.length === 0 && <p class="soft">Nobody has moderated anything.</p>}
      <ul class="ledger" aria-label="Moderation log">
        {log
          ?.slice(-MOST_LISTED)
          .reverse()
          .map((entry) => (
            <LogLine key={entry.hash} entry={entry} />
          ))}
      </ul>
      {log && log.length > MOST_LISTED && <p class="soft">Type /modlog for the earlier entries.</p>}
    </Sheet>
  )
}

function Holder({ holder: { publicKey, role, channel } }: { holder: RoleHolder }) {
  const person = useCabal().person(publicKey)
  return (
    <li>
      <Avatar person={person} />
      <p>
        <bdi>{person.label}</bdi>
        {channel && (
          <>
            {' '}
            in <bdi>#{inert(channel)}</bdi>
          </>
        )}
      </p>
      <span class="tag">{role}</span>
    </li>
  )
}

function LogLine({ entry }: { entry: ModerationEntry }) {
  const cabal = useCabal()
  const isInForce = entry.effect === 'applied' || entry.effect === 'partly-applied'
  return (
    <li data-in-force={isInForce}>
      <p>
        <bdi>{describeModeration(entry, cabal.label)}</bdi>
        <small>{formatMoment(entry.timestamp)}</small>
      </p>
      {isInForce && UNDOABLE.includes(entry.action) && (
        <Form onSubmit={() => cabal.session.undo(entry)}>
          <button type="submit" class="button small">
            Undo
          </button>
        </Form>
      )}
    </li>
  )
}
