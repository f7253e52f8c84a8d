// Bundles the command from the packages' sources: `node bundle.js [--clean]`.
import { mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildWeb } from '@cable/web/build'
import { licencesOf } from '@cable/web/licences'
import { build } from 'esbuild'

const here = dirname(fileURLToPath(import.meta.url))

// Bundled CommonJS packages call `require` for Node's own modules.
const REQUIRE = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);`

/**
 * Writes main.js and its chunks to `outdir`. Each `import()` in the source is a chunk of its own, which only
 * the commands that need it load. The package's `dependencies` are native, and stay outside the bundle.
 *
 * @param {string} outdir
 */
export async function bundle(outdir) {
  const manifest = JSON.parse(readFileSync(join(here, 'package.json'), 'utf8'))
  const { outputFiles, metafile } = await build({
    absWorkingDir: here,
    entryPoints: { main: 'src/main.ts', 'chunks/tui-worker': 'src/tui/worker/main.ts' },
    outdir,
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    conditions: ['@cable/source'],
    external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
    banner: { js: REQUIRE },
    logLevel: 'warning',
    metafile: true,
    write: false,
  })
  const inputs = Object.keys(metafile.inputs).map((path) => join(here, path))
  outputFiles.push({ path: join(outdir, 'LICENSES.txt'), contents: licencesOf(inputs) })
  // The entry goes last and each file appears whole, so a command that starts meanwhile still works.
  const isEntry = (file) => Number(dirname(file.path) === outdir)
  for (const { path, contents } of outputFiles.sort((a, b) => isEntry(a) - isEntry(b))) {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(`${path}.${process.pid}`, contents)
    renameSync(`${path}.${process.pid}`, path)
  }
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const dist = join(here, 'dist')
  // Old chunks stay unless asked, because a running `cable serve` may yet load one.
  if (process.argv.includes('--clean')) rmSync(join(dist, 'chunks'), { recursive: true, force: true })
  await bundle(dist).catch((error) => {
    // esbuild has printed its own errors.
    if (!error.errors) throw error
    process.exitCode = 1
  })
  if (!process.exitCode) await buildWeb(join(dist, 'web'))
}
