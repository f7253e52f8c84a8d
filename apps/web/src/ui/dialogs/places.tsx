import { foldName } from '@cable/client'
import { inert } from '@cable/commands'
import { useSignal } from '@preact/signals'
import { DEFAULT_CHANNEL } from '../../protocol.ts'
import { useCabal, visit } from '../context.ts'
import { Avatar, closeDialog, Field, Form, Sheet, type Values } from '../parts.tsx'
import { ActionFields, optionsOf } from './moderation.tsx'

const MOST_LISTED = 50

export function NewChannelDialog() {
  const cabal = useCabal()
  return (
    <Sheet title="New channel">
      <Form
        onSubmit={async (values) =>
          visit(cabal, { channel: await cabal.session.joinChannel(values('name')) })
        }
      >
        <Field
          label="Name"
          name="name"
          required
          autofocus
          placeholder="plans"
          hint="Every member can find it and read it."
        />
        <button type="submit" class="button primary">
          Create or join
        </button>
      </Form>
    </Sheet>
  )
}

export function NewConversationDialog() {
  const cabal = useCabal()
  const typed = useSignal('')
  const query = foldName(typed.value)
  const others = [...cabal.people.value.values()].filter(
    ({ publicKey, blocked }) => publicKey !== cabal.self && !blocked,
  )
  const found = others.filter(
    ({ label, publicKey }) => foldName(label).includes(query) || publicKey.startsWith(query),
  )
  return (
    <Sheet title="New direct message">
      <Field
        label="To"
        autofocus
        placeholder="A name or a key"
        onInput={(event) => (typed.value = event.currentTarget.value)}
      />
      <ul class="choices">
        {found.slice(0, MOST_LISTED).map((person) => (
          <li key={person.publicKey}>
            <button type="button" class="item" onClick={() => visit(cabal, { partner: person.publicKey })}>
              <Avatar person={person} showsPresence />
              <bdi class="clip">{person.label}</bdi>
            </button>
          </li>
        ))}
      </ul>
      {found.length === 0 && (
        <p class="soft">{others.length > 0 ? 'Nobody has that name.' : 'Nobody else is here yet.'}</p>
      )}
    </Sheet>
  )
}

export function ChannelDialog() {
  const cabal = useCabal()
  const { session } = cabal
  const { name = cabal.place.value.channel ?? '', topic = '', joined = false } = cabal.channel.value ?? {}
  async function drop(values: Values): Promise<void> {
    await session.moderation.dropChannel(name, optionsOf(values))
    const next = cabal.channels.value.find((channel) => channel.name !== name)
    visit(cabal, { channel: next?.name ?? DEFAULT_CHANNEL })
  }
  return (
    <Sheet title={`#${inert(name)}`}>
      <Form
        onSubmit={(values) =>
          (values('action') === 'leave'
            ? session.cabal.leave(name)
            : session.cabal.setTopic(name, values('topic'))
          ).then(closeDialog)
        }
      >
        <Field
          label="Topic"
          name="topic"
          autofocus
          defaultValue={inert(topic)}
          placeholder="What the channel is for"
        />
        <div class="actions">
          <button type="submit" class="button primary">
            Save topic
          </button>
          {joined && (
            <button type="submit" class="button" name="action" value="leave">
              Leave channel
            </button>
          )}
        </div>
      </Form>
      <details>
        <summary>Moderate</summary>
        <Form onSubmit={drop}>
          <p class="soft">
            Dropping removes the channel's posts from this device, and from those of everyone who trusts you
            as a moderator.
          </p>
          <ActionFields />
          <button type="submit" class="button danger">
            Drop channel
          </button>
        </Form>
      </details>
    </Sheet>
  )
}
