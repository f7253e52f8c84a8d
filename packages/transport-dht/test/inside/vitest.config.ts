import { defineConfig } from 'vitest/config'
import base from '../../../../vitest.config.ts'

export default defineConfig({
  ...base,
  test: { dir: import.meta.dirname, include: ['*.suite.ts'], testTimeout: 30_000 },
})
