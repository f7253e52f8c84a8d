import { mergeConfig } from 'vitest/config'
import chromium from '../store-indexeddb/vitest.config.ts'

export default mergeConfig(chromium, { test: { name: 'files-in-chromium' } })
