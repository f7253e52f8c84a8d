// Runs on a test host. Joins a range of cabals and prints what it finds. A line on stdin refreshes; its end closes.
import { lanDiscovery } from '../../src/index.ts'

const [address = '', first, count] = process.argv.slice(2)
const discovery = lanDiscovery()
const searches = Array.from({ length: Number(count) }, (_, index) => Number(first) + index).map((cabal) =>
  discovery.join({
    cabalKey: new Uint8Array(32).fill(cabal),
    addresses: [address],
    onPeer: (peer) => console.log(cabal, peer),
    onError: (error) => console.log(cabal, error.message),
  }),
)
process.stdin.on('data', () => {
  for (const search of searches) search.refresh()
})
process.stdin.on('end', () => Promise.all(searches.map((search) => search.close())))
