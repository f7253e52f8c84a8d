// The worker: keys, storage, sync and verification all live here, so that the page only draws.
import { expose, type ProxyMarked, proxy, type Remote, transferHandlers } from 'comlink'
import { type Page, toFailure } from '../protocol.ts'
import { Peer } from './peer.ts'

// By itself, Comlink would drop an error's `code`.
const thrown = transferHandlers.get('throw')
if (thrown) {
  thrown.serialize = (box) => [{ isError: true, value: toFailure((box as { value: unknown }).value) }, []]
}

export type Start = (page: Page & ProxyMarked, homePeer: string | undefined) => Promise<Peer & ProxyMarked>

expose(async (page: Remote<Page>, homePeer: string | undefined) => proxy(await Peer.start(page, homePeer)))
