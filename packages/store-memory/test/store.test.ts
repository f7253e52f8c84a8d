import { storeContract } from '@cable/store/testing'
import { memoryBackend } from '../src/index.ts'

storeContract('memoryBackend', () => ({ backend: memoryBackend() }))
