// Builds the static files from the packages' sources: `node build.js` writes them to dist.
import { createHash } from 'node:crypto'
import {
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { licencesOf } from './licences.js'

const here = dirname(fileURLToPath(import.meta.url))
const repository = join(here, '..', '..')
const SERVICE_WORKER = 'service-worker.js'

const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort()

/** Changes whenever anything that the build reads does. */
function hashSources() {
  const packages = join(repository, 'packages')
  const folders = [here, ...readdirSync(packages).map((name) => join(packages, name))]
  const sources = folders
    .map((folder) => join(folder, 'src'))
    .filter(existsSync)
    .flatMap(filesUnder)
  const others = ['index.html', 'build.js', 'licences.js', '../../pnpm-lock.yaml'].map((file) =>
    join(here, file),
  )
  const hash = createHash('sha256')
  for (const file of [...sources, ...others]) hash.update(readFileSync(file))
  return hash.digest('hex').slice(0, 16)
}

/** Vite's own list of licences leaves out what a worker imports. */
const noteModules = (modules) => ({
  name: 'note-modules',
  generateBundle(_, bundle) {
    modules.push(...Object.values(bundle).flatMap((file) => file.moduleIds ?? []))
  },
})

async function runVite(outDir) {
  const { build } = await import('vite')
  const modules = []
  await build({
    root: here,
    configFile: false,
    logLevel: 'warn',
    // Relative, so that the files work under any path.
    base: './',
    resolve: { conditions: ['@cable/source', 'browser', 'module', 'production'] },
    plugins: [noteModules(modules)],
    worker: { format: 'es', plugins: () => [noteModules(modules)] },
    build: {
      outDir,
      emptyOutDir: true,
      target: ['chrome123', 'firefox128', 'safari17.5'],
      // The policy allows neither data: URLs nor a polyfill's fetches.
      assetsInlineLimit: 0,
      modulePreload: false,
      reportCompressedSize: false,
      rolldownOptions: { checks: { pluginTimings: false } },
    },
  })
  writeFileSync(join(outDir, 'licenses.txt'), licencesOf(modules))
}

/**
 * Writes the web client to `folder`, unless what is there was built from the same sources: `npm start` comes
 * through here every time.
 *
 * @param {string} folder
 */
export async function buildWeb(folder) {
  const version = `const VERSION = '${hashSources()}'\n`
  const built = join(folder, SERVICE_WORKER)
  if (existsSync(built) && readFileSync(built, 'utf8').startsWith(version)) return
  const draft = `${folder}.${process.pid}`
  try {
    await runVite(draft)
    const assets = filesUnder(join(draft, 'assets')).map((file) =>
      relative(draft, file).replaceAll('\\', '/'),
    )
    const source = readFileSync(join(here, 'src', SERVICE_WORKER), 'utf8')
    writeFileSync(
      join(draft, SERVICE_WORKER),
      `${version}const ASSETS = ${JSON.stringify(assets)}\n${source}`,
    )
    rmSync(folder, { recursive: true, force: true })
    renameSync(draft, folder)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) await buildWeb(join(here, 'dist'))
