import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { playwright } from '@vitest/browser-playwright'
import { defineProject } from 'vitest/config'

const onPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
const executablePath = process.env.CHROMIUM || onPath.find((path) => existsSync(path))

// These keep Chromium from calling anyone but the test server.
const args = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

export default defineProject({
  resolve: { conditions: ['@cable/source', 'browser'] },
  ssr: { resolve: { conditions: ['@cable/source'] } },
  // Nothing here is CommonJS, and a dependency found late would reload the page in the middle of a test.
  optimizeDeps: { noDiscovery: true },
  test: {
    name: 'store-indexeddb',
    include: ['test/*.browser.ts'],
    testTimeout: 60_000,
    // Without a Chromium the files load in Node, where their tests are reported as skipped.
    browser: {
      enabled: executablePath !== undefined,
      headless: true,
      screenshotFailures: false,
      api: { host: '127.0.0.1' },
      provider: playwright({ launchOptions: { executablePath, args } }),
      instances: [{ browser: 'chromium' }],
    },
  },
})
