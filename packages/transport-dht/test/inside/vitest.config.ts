import { defineConfig } from 'vitest/config'

const conditions = ['@cable/source', 'node']

export default defineConfig({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: { dir: import.meta.dirname, include: ['*.suite.ts'], testTimeout: 30_000, fileParallelism: false },
})
