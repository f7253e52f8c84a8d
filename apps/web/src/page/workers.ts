import { proxy, type Remote, wrap } from 'comlink'
import type { Page } from '../protocol.ts'
import type { Start } from '../worker/main.ts'
import workerUrl from '../worker/main.ts?worker&url'
import type { Peer } from '../worker/peer.ts'

interface TrustedTypes {
  createPolicy<Rules>(name: string, rules: Rules): Rules
}

// The page's policy lets no string become markup or a script. This, the only exception, never leaves the file.
const rules = { createScriptURL: (url: string) => url }
const trusted =
  (window as { trustedTypes?: TrustedTypes }).trustedTypes?.createPolicy('workers', rules) ?? rules

/** `cable web` fills in this tag with the path at which it is a peer. A static host leaves it empty. */
function homePeer(): string | undefined {
  const path = document.querySelector<HTMLMetaElement>('meta[name=cable-peer]')?.content
  return path ? new URL(path, location.href).href.replace(/^http/, 'ws').replace(/\/$/, '') : undefined
}

export function startPeer(page: Page): Promise<Remote<Peer>> {
  const worker = new Worker(trusted.createScriptURL(workerUrl), { type: 'module', name: 'peer' })
  return new Promise((resolve, reject) => {
    worker.onerror = ({ message }) => {
      const error = new Error(message || 'Its worker could not be loaded.')
      reject(error)
      // With a message, the worker did load, and may have started long ago.
      if (message) page.failed(error)
    }
    wrap<Start>(worker)(proxy(page), homePeer()).then(resolve, reject)
  })
}

/** Browsers allow this only over HTTPS or on loopback. Elsewhere the page needs its server to load. */
export function keepPageForOffline(): void {
  navigator.serviceWorker?.register(trusted.createScriptURL('./service-worker.js')).catch(() => {})
}
