import { defineConfig } from 'vitest/config'

// Tests import the other packages' sources, so they need no build first.
const conditions = ['@cable/source', 'node']

export default defineConfig({
  test: {
    projects: [
      {
        resolve: { conditions },
        ssr: { resolve: { conditions } },
        test: {
          name: 'node',
          include: ['{packages,apps,tools}/*/test/**/*.test.{ts,tsx}'],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      'packages/store-indexeddb/vitest.config.ts',
      'packages/files/vitest.browser.config.ts',
    ],
  },
})
