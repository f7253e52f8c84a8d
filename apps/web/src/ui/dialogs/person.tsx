import type { PublicKey, Role } from '@cable/client'
import { MessageCircle } from 'lucide-preact'
import { useCabal, visit } from '../context.ts'
import { Avatar, Form, Sheet, Tick, type Values } from '../parts.tsx'
import { CopyField } from './copy.tsx'
import { ActionFields, optionsOf } from './moderation.tsx'

const ROLES: Record<Role, string> = { admin: 'Make admin', mod: 'Make moderator', user: 'Remove role' }

export function PersonDialog({ publicKey }: { publicKey: PublicKey }) {
  const cabal = useCabal()
  const person = cabal.person(publicKey)
  const { role, online, hidden, blocked } = person
  const isMe = publicKey === cabal.self
  const facts = isMe
    ? ['you']
    : [online ? 'online' : 'offline', role !== 'user' && role, hidden && 'hidden', blocked && 'blocked']
  return (
    <Sheet title={person.label}>
      <div class="profile">
        <Avatar person={person} showsPresence />
        <p>
          {facts.map(
            (fact) =>
              fact && (
                <span key={fact} class="tag">
                  {fact}
                </span>
              ),
          )}
        </p>
        {!isMe && !blocked && (
          <button type="button" class="button primary" onClick={() => visit(cabal, { partner: publicKey })}>
            <MessageCircle aria-hidden="true" /> Message
          </button>
        )}
      </div>
      <CopyField
        label={isMe ? 'Your public key' : 'Public key, which unlike a name is theirs alone'}
        text={publicKey}
      />
      {!isMe && (
        <details>
          <summary>Moderate</summary>
          <Moderate publicKey={publicKey} />
        </details>
      )}
    </Sheet>
  )
}

function Moderate({ publicKey }: { publicKey: PublicKey }) {
  const cabal = useCabal()
  const { moderation } = cabal.session
  const { role, hidden, blocked, acceptsRoles } = cabal.person(publicKey)
  const otherRoles = acceptsRoles ? (['admin', 'mod', 'user'] as const).filter((one) => one !== role) : []
  async function act(values: Values): Promise<unknown> {
    const action = values('action')
    const options = optionsOf(values)
    const newRole = otherRoles.find((one) => one === action)
    if (newRole) return moderation.setRole(publicKey, newRole, options)
    if (action === 'hide') return moderation[hidden ? 'unhideUser' : 'hideUser'](publicKey, options)
    if (blocked) return moderation.unblock(publicKey, { ...options, undrop: true })
    return moderation.block(publicKey, { ...options, drop: values('drop') !== '' })
  }
  return (
    <Form onSubmit={act}>
      <p class="soft">
        Hiding stops showing their messages; blocking stops exchanging posts with them. An admin or a
        moderator can do both for you.
      </p>
      <ActionFields />
      {!blocked && <Tick name="drop" label="When blocking, also remove their posts" />}
      <div class="actions">
        <button type="submit" class="button" name="action" value="hide">
          {hidden ? 'Unhide' : 'Hide'}
        </button>
        <button type="submit" class="button danger" name="action" value="block">
          {blocked ? 'Unblock' : 'Block'}
        </button>
        {otherRoles.map((one) => (
          <button key={one} type="submit" class="button" name="action" value={one}>
            {ROLES[one]}
          </button>
        ))}
      </div>
    </Form>
  )
}
