import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/**
 * The licences of the packages that some bundled files came from, which ask to go with every copy.
 *
 * @param {Iterable<string>} files Absolute paths. Those outside `node_modules` are passed over.
 */
export function licencesOf(files) {
  const folders = [...files].flatMap(
    (path) => /^[^\0].*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0] ?? [],
  )
  const notices = [...new Set(folders)].sort().map((folder) => {
    const read = (file) => readFileSync(join(folder, file), 'utf8')
    const { name, version, license } = JSON.parse(read('package.json'))
    const texts = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file))
    return [`== ${name} ${version} (${license})`, ...texts.map(read)].join('\n\n')
  })
  return notices.join('\n\n')
}
