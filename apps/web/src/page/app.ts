// The state of the whole page, and the way from an invite to an open cabal.
import { signal } from '@preact/signals'
import type { Remote } from 'comlink'
import type { CabalSummary, Entry, Page } from '../protocol.ts'
import type { Peer } from '../worker/peer.ts'
import { download } from './files.ts'
import { clearAddressBar, inviteIn, inviteInAddressBar } from './link.ts'
import { explain, report, reportFailure } from './notices.ts'
import { OpenCabal } from './open-cabal.ts'
import { paced } from './paced.ts'
import { askToPersist, recall, remember } from './preferences.ts'
import { keepPageForOffline, startPeer } from './workers.ts'

export type Dialog =
  | { type: 'cabals' | 'channel' | 'newChannel' | 'newConversation' | 'moderation' | 'network' | 'settings' }
  | { type: 'invite'; invite?: string }
  | { type: 'person'; publicKey: string }
  | { type: 'message'; entry: Entry }
  | { type: 'pick'; verb: string; ownOnly: boolean; pick(hash: string | undefined): void }
  | { type: 'image'; url: string; name: string }

/** The screen that joins or creates a cabal. */
export type Entrance = { mode: 'join'; invite: string } | { mode: 'create'; name: string }

export const startup = signal<'starting' | 'started' | { failure: string }>('starting')
export const cabals = signal<CabalSummary[]>([])
export const unread = signal(new Map<string, number>())
export const current = signal<OpenCabal | undefined>(undefined)
export const entrance = signal<Entrance | undefined>(undefined)
export const dialog = signal<Dialog | undefined>(undefined)
/** Asks the composer to open its file chooser. */
export const fileRequests = new EventTarget()

const page: Page = {
  cabalsChanged(all) {
    cabals.value = all
    const isShown = all.some(({ id }) => id === current.peek()?.id)
    if (startup.peek() === 'started' && !isShown && !entrance.peek()) show(all[0]?.id).catch(report)
  },
  heard(id, event) {
    if (id === current.peek()?.id) current.peek()?.hear(event)
    if (event.type === 'change') countUnread()
  },
  failed: reportFailure,
  offerInvite: (invite) => void offer(inviteIn(invite)),
  offerNewCabal: (name = '') => {
    entrance.value = { mode: 'create', name }
  },
  showInvite: (invite) => {
    dialog.value = { type: 'invite', invite }
  },
  pickMessage: (options) => new Promise((pick) => (dialog.value = { type: 'pick', ...options, pick })),
  chooseFiles: () => void fileRequests.dispatchEvent(new Event('choose')),
  async download(link) {
    const cabal = current.peek()
    return cabal && download(cabal, link)
  },
}

export let peer: Remote<Peer>

const countUnread = paced(async () => {
  if (peer) unread.value = await peer.unread()
})

let lastShown = 0

export async function show(id: string | undefined): Promise<void> {
  const turn = ++lastShown
  const cabal = id === undefined ? undefined : await OpenCabal.open(id, await peer.session(id))
  if (turn !== lastShown) return
  current.peek()?.close()
  current.value = cabal
  dialog.value = undefined
  cabal?.refreshAll()
  remember('sessionStorage', 'cabal', id)
  remember('localStorage', 'cabal', id)
}

/** Shows a cabal that has just been saved. Until now, a reload would have needed the invite. */
export async function arrive(id: string): Promise<void> {
  clearAddressBar()
  void askToPersist()
  await show(id)
  entrance.value = undefined
}

export function leaveEntrance(): void {
  clearAddressBar()
  entrance.value = undefined
  const isShown = cabals.peek().some(({ id }) => id === current.peek()?.id)
  if (!isShown) show(cabals.peek()[0]?.id).catch(report)
}

/** A link alone saves nothing and dials nobody, unless it is to a cabal that the user is in, on the same terms. */
async function offer(invite: string | undefined): Promise<void> {
  if (invite === undefined) return
  const preview = await peer.preview(invite).catch(() => undefined)
  if (preview?.isKnown && !preview.hasNewSeed) return peer.join(invite).then(arrive).catch(report)
  dialog.value = undefined
  entrance.value = { mode: 'join', invite }
}

export async function start(): Promise<void> {
  try {
    peer = await startPeer(page)
  } catch (error) {
    startup.value = { failure: explain(error) }
    return
  }
  addEventListener('hashchange', () => offer(inviteInAddressBar()))
  addEventListener('online', () => peer.retry())
  await offer(inviteInAddressBar())
  const last = recall('sessionStorage', 'cabal') ?? recall('localStorage', 'cabal')
  const first = cabals.peek().find(({ id }) => id === last) ?? cabals.peek()[0]
  if (first && !current.peek()) await show(first.id).catch(report)
  startup.value = 'started'
  if (first) void askToPersist()
  countUnread()
  keepPageForOffline()
}
