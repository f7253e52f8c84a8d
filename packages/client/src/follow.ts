import { foldChannel, isChannelPost, isModerationPost, type Post } from '@cable/codec'
import type { StoreChange } from '@cable/store'
import type { Sync } from '@cable/sync'
import { READ_MARK } from './channels.ts'
import { DIRECT_MARKS } from './direct/direct.ts'
import { isDirectPost } from './direct/envelope.ts'
import { readLog } from './moderation-log.ts'
import type { Parts } from './parts.ts'
import { RECEIPTS } from './receipts/receipt-book.ts'
import { Serial } from './serial.ts'

/** Keeps the parts up to date with the store and the peers, and turns what happens into events. */
export function follow(parts: Parts, sync: Sync): void {
  const { context, announcer, receipts } = parts
  const inOrder = new Serial()
  context.store.on('change', (change) => {
    update(parts, change)
    inOrder.run(() => announce(parts, change)).catch(context.report)
  })
  context.store.on('error', context.report)
  sync.on('error', context.report)
  sync.on('progress', () => announcer.progressed(() => sync.progress()))
  sync.on('peerUp', () => announcer.changed({ peers: true }))
  sync.on('peerDown', () => announcer.changed({ peers: true }))
  sync.on('synced', (peer) => {
    receipts.ask(peer)
    announcer.changed({ peers: true })
  })
}

/** Runs before the write that caused the change resolves, so a writer never reads a stale cache. */
function update(parts: Parts, { added, removed, moderation, settings, incomplete }: StoreChange): void {
  const { store, report } = parts.context
  const everything = moderation || incomplete
  const posts = [...added, ...removed]
  const infos = posts.filter(({ type }) => type === 'info')
  const renamed = incomplete || infos.some(({ author }) => author === store.self)
  const spellings = new Set(posts.map((post) => ('channel' in post && post.channel) || ''))
  const marked = settings
    .filter((name) => name.startsWith(READ_MARK))
    .map((name) => name.slice(READ_MARK.length))
  const channels = [...[...spellings].filter(Boolean).map(foldChannel), ...marked]

  if (everything || infos.length > 0) parts.directory.forget()
  if (everything || renamed) parts.channels.forgetAll()
  for (const id of channels) parts.channels.forget(id)
  if (everything) parts.presence.review()
  if (renamed) parts.author.shareLegacyName().catch(report)
  parts.direct.inbox.follow(added, removed, incomplete)
  parts.receipts.acknowledge(added)
  parts.announcer.changed({
    channels,
    direct: settings.includes(DIRECT_MARKS) || posts.some(({ type }) => type === 'extension'),
    users: infos.length > 0 || posts.some(({ type }) => type === 'join'),
    everything,
  })
}

async function announce(parts: Parts, { added, removed, settings }: StoreChange): Promise<void> {
  const { announcer, context, directory, direct, receiptBook } = parts
  await announceChannelPosts(parts, added)
  if (announcer.wants('directMessage')) {
    for (const message of await direct.read(added.filter(isDirectPost))) {
      if (context.store.moderation.hides({ ...message, type: 'extension' })) continue
      announcer.emit('directMessage', message)
    }
  }
  if (announcer.wants('moderation') && added.some(isModerationPost)) {
    const hashes = new Set(added.map(({ hash }) => hash))
    for (const entry of await readLog(context.store, directory, hashes)) announcer.emit('moderation', entry)
  }
  const hashes = removed.map(({ hash }) => hash)
  if (hashes.length > 0) announcer.emit('removed', hashes)
  if (announcer.wants('receipt') && settings.some((name) => name.startsWith(RECEIPTS))) {
    for (const receipt of await receiptBook.changes(settings)) announcer.emit('receipt', receipt)
  }
}

async function announceChannelPosts(
  { announcer, context, reader }: Parts,
  added: readonly Post[],
): Promise<void> {
  const wanted = { message: announcer.wants('message'), activity: announcer.wants('activity') }
  const posts = added
    .filter(isChannelPost)
    .filter(({ type }) => wanted[type === 'text' ? 'message' : 'activity'])
  if (posts.length === 0) return
  // Peers send the newest first, but a listener expects to read downwards.
  for (const entry of await reader.entries(posts.sort((a, b) => a.timestamp - b.timestamp))) {
    // Asked at the last moment, since moderation may have changed while the names were read.
    const { moderation } = context.store
    if (moderation.hides(entry) || moderation.drops(entry)) continue
    if (entry.type === 'text') announcer.emit('message', entry)
    else announcer.emit('activity', entry)
  }
}
