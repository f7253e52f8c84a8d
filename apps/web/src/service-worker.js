// Keeps a copy of the page, so that it opens with no server. The build puts VERSION and ASSETS in front.
const PREFIX = `cable ${self.registration.scope} `
const CACHE = PREFIX + VERSION
const PATIENCE_MS = 4000

self.addEventListener('install', (event) => {
  self.skipWaiting()
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(['./', ...ASSETS])))
})

self.addEventListener('activate', (event) => event.waitUntil(dropOlderCopies()))

self.addEventListener('fetch', (event) => {
  const { request } = event
  event.respondWith(request.mode === 'navigate' ? openPage(request) : openAsset(request))
})

async function dropOlderCopies() {
  const older = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE)
  await Promise.all(older.map((name) => caches.delete(name)))
}

/** The server's page comes first, so that an upgrade shows at the next load. */
async function openPage(request) {
  const fresh = fetch(request)
  const copy = await caches.match('./', { cacheName: CACHE })
  if (!copy) return fresh
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, copy))
  return Promise.race([
    fresh.then((response) => (response.status < 500 ? response : copy)).catch(() => copy),
    late,
  ])
}

/** An asset's name has a hash of its content, so a copy is never out of date. */
async function openAsset(request) {
  return (await caches.match(request, { cacheName: CACHE, ignoreVary: true })) ?? fetch(request)
}
