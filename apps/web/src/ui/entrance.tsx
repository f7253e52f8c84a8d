import { useSignal } from '@preact/signals'
import { ShieldAlert } from 'lucide-preact'
import iconUrl from '../icon.svg'
import { arrive, cabals, entrance, leaveEntrance, peer } from '../page/app.ts'
import { inviteIn } from '../page/link.ts'
import type { InvitePreview } from '../protocol.ts'
import { Field, Form, useLoaded, type Values } from './parts.tsx'

export function Logo() {
  return (
    <h1 class="logo">
      <img src={iconUrl} alt="" width="44" height="44" />
      Cable
    </h1>
  )
}

export function Welcome() {
  const offered = entrance.value
  const mode = useSignal(offered?.mode ?? 'join')
  const isInvited = offered?.mode === 'join' && offered.invite !== ''
  return (
    <main class="entrance">
      <Logo />
      <p class="tagline">Private group chat, from peer to peer.</p>
      <div class="card stack">
        {isInvited ? (
          <h2>You are invited to a cabal</h2>
        ) : (
          <div class="segments">
            {(['join', 'create'] as const).map((one) => (
              <button
                key={one}
                type="button"
                aria-pressed={mode.value === one}
                onClick={() => (mode.value = one)}
              >
                {one === 'join' ? 'Join a cabal' : 'Create a cabal'}
              </button>
            ))}
          </div>
        )}
        {mode.value === 'join' ? (
          <Join invite={offered?.mode === 'join' ? offered.invite : ''} />
        ) : (
          <Create name={offered?.mode === 'create' ? offered.name : ''} />
        )}
        {(isInvited || cabals.value.length > 0) && (
          <button type="button" class="button quiet" onClick={leaveEntrance}>
            Cancel
          </button>
        )}
      </div>
      <p class="footnote">There is no account. Your key and your messages are kept in this browser.</p>
    </main>
  )
}

const namesOf = (values: Values) => ({ user: values('user'), cabal: values('cabal') })

function YourName({ autofocus }: { autofocus?: boolean }) {
  return (
    <Field
      label="Your name"
      name="user"
      maxLength={32}
      required
      autofocus={autofocus}
      placeholder="What members will call you"
    />
  )
}

function CabalName({ name }: { name?: string }) {
  return (
    <Field
      label="Name for the cabal"
      name="cabal"
      maxLength={40}
      defaultValue={name}
      placeholder="Optional, and only you see it"
    />
  )
}

function Create({ name }: { name: string }) {
  return (
    <Form onSubmit={(values) => peer.create(namesOf(values)).then(arrive)}>
      <YourName />
      <CabalName name={name} />
      <button type="submit" class="button primary">
        Create
      </button>
    </Form>
  )
}

function Join(props: { invite: string }) {
  const typed = useSignal(props.invite)
  const isEditing = useSignal(props.invite === '')
  const invite = inviteIn(typed.value)
  const { value: preview, failure } = useLoaded(
    () => (invite === '' ? undefined : peer.preview(invite).then((terms) => ({ ...terms, invite }))),
    [invite],
  )
  async function join(values: Values): Promise<void> {
    // Nobody is trusted as a moderator unless the user was shown so first (moderation 4.7.2).
    if (preview?.invite !== invite && (await peer.preview(invite)).hasNewSeed) return
    await arrive(await peer.join(invite, namesOf(values)))
  }
  function edit(text: string): void {
    isEditing.value = true
    typed.value = text
  }
  return (
    <Form onSubmit={join}>
      {(isEditing.value || failure) && (
        <Field
          label="Invite"
          value={typed.value}
          required
          placeholder="cabal://… or a link"
          onInput={(event) => edit(event.currentTarget.value)}
        />
      )}
      {failure && (
        <p class="failure" role="status">
          {failure}
        </p>
      )}
      {!preview?.isKnown && <YourName autofocus={props.invite !== ''} />}
      {!preview?.isKnown && <CabalName />}
      {preview && <Terms preview={preview} />}
      <button type="submit" class="button primary" disabled={failure !== undefined}>
        Join
      </button>
    </Form>
  )
}

function Terms({ preview: { peers, seed, isKnown, hasNewSeed } }: { preview: InvitePreview }) {
  return (
    <>
      {isKnown && <p class="soft">You are in this cabal already, and keep your identity.</p>}
      {hasNewSeed && (
        <div class="note">
          <ShieldAlert aria-hidden="true" />
          <div>
            <p>
              The invite has you trust these users, who can hide and drop posts and block users for you. You
              can end that under Moderation.
            </p>
            <ul>
              {seed.map(({ role, publicKey }) => (
                <li key={publicKey}>
                  {role}: <code>{publicKey}</code>
                </li>
              ))}
            </ul>
          </div>
        </div>
      )}
      <p class="soft">
        {peers.length > 0
          ? `You will connect to ${peers.join(', ')}.`
          : 'The invite names no peer that a browser can reach. You can add a ws:// or wss:// address later.'}
      </p>
    </>
  )
}
