import { writeFileSync } from 'node:fs'
import { generate, VECTORS_DIRECTORY } from './generate.ts'

for (const [name, json] of generate()) {
  writeFileSync(new URL(name, VECTORS_DIRECTORY), json)
  console.log(`vectors/${name}`)
}
