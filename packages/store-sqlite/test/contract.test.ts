import { backendContract } from '../../store/src/testing/backend-contract.ts'
import { sqliteBackend } from '../src/index.ts'
import { freshPath } from './support.ts'

backendContract('sqliteBackend', async () => {
  const path = freshPath()
  return { backend: await sqliteBackend(path), reopen: () => sqliteBackend(path) }
})
