import { type Dialog, dialog } from '../../page/app.ts'
import { Sheet } from '../parts.tsx'
import { CabalsDialog, SettingsDialog } from './cabal.tsx'
import { InviteDialog } from './invite.tsx'
import { MessageDialog, PickDialog } from './message.tsx'
import { ModerationDialog } from './moderation.tsx'
import { NetworkDialog } from './network.tsx'
import { PersonDialog } from './person.tsx'
import { ChannelDialog, NewChannelDialog, NewConversationDialog } from './places.tsx'

const PLAIN = {
  cabals: CabalsDialog,
  channel: ChannelDialog,
  moderation: ModerationDialog,
  network: NetworkDialog,
  newChannel: NewChannelDialog,
  newConversation: NewConversationDialog,
  settings: SettingsDialog,
}

export function Dialogs() {
  return dialog.value ? draw(dialog.value) : null
}

function draw(shown: Dialog) {
  if (shown.type === 'invite') return <InviteDialog invite={shown.invite} />
  if (shown.type === 'person') return <PersonDialog publicKey={shown.publicKey} />
  if (shown.type === 'message') return <MessageDialog entry={shown.entry} />
  if (shown.type === 'pick') return <PickDialog {...shown} />
  if (shown.type === 'image') {
    return (
      <Sheet title={shown.name} isWide>
        <img class="enlarged" src={shown.url} alt={shown.name} />
      </Sheet>
    )
  }
  const Plain = PLAIN[shown.type]
  return <Plain />
}
