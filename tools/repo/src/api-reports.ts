// Compares the built declarations with the reports in api/. With --update, rewrites the reports.
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import {
  CompilerState,
  Extractor,
  ExtractorConfig,
  ExtractorLogLevel,
  type ExtractorMessage,
} from '@microsoft/api-extractor'
import { conclude } from './outcome.ts'
import { inScratchFolder } from './run.ts'
import { type EntryPoint, listEntryPoints, repositoryRoot } from './workspace.ts'

const COMMITTED = join(repositoryRoot, 'api')
const IGNORED = { logLevel: ExtractorLogLevel.None }

function configure(
  { library, specifier, forBrowsers, declarations }: EntryPoint,
  folder: string,
): ExtractorConfig {
  const name = specifier.replace('@cable/', '').replaceAll('/', '.') + (forBrowsers ? '.browser' : '')
  const compilerOptions = { target: 'ES2023', module: 'NodeNext', types: ['node'], skipLibCheck: true }
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(library.directory, 'package.json'),
    configObject: {
      projectFolder: repositoryRoot,
      mainEntryPointFilePath: declarations,
      compiler: { overrideTsconfig: { compilerOptions, files: [declarations] } },
      newlineKind: 'lf',
      apiReport: { enabled: true, reportFileName: name, reportFolder: folder, reportTempFolder: folder },
      messages: {
        // Comments are the reference's business.
        tsdocMessageReporting: { default: IGNORED },
        extractorMessageReporting: {
          default: { logLevel: ExtractorLogLevel.Error },
          'ae-missing-release-tag': IGNORED,
          'ae-undocumented': IGNORED,
          'ae-unresolved-link': IGNORED,
        },
      },
    },
  })
}

/** A subpath may use a type that it does not export, if its package's main entry point does. */
function isExportedByMain({ messageId, text }: ExtractorMessage, config: ExtractorConfig): boolean {
  if (messageId !== 'ae-forgotten-export') return false
  const name = config.packageJson?.name.replace('@cable/', '')
  const mainReport = join(config.reportFolder, `${name}.api.md`)
  const declaration = new RegExp(`^export \\w+ ${/"(\w+)"/.exec(text)?.[1]}\\b`, 'm')
  return existsSync(mainReport) && declaration.test(readFileSync(mainReport, 'utf8'))
}

/** Returns the faults of the API itself, such as a type in a signature that is not exported. */
function writeReports(folder: string): string[] {
  const configs = listEntryPoints(repositoryRoot).map((entryPoint) => configure(entryPoint, folder))
  const additionalEntryPoints = configs.map((config) => config.mainEntryPointFilePath)
  const faults: string[] = []
  let compilerState: CompilerState | undefined
  for (const config of configs) {
    compilerState ??= CompilerState.create(config, { additionalEntryPoints })
    Extractor.invoke(config, {
      compilerState,
      localBuild: true,
      messageCallback(message) {
        if (message.logLevel === ExtractorLogLevel.Error && !isExportedByMain(message, config)) {
          faults.push(message.formatMessageWithLocation(repositoryRoot))
        }
        message.handled = true
      },
    })
  }
  return faults
}

await inScratchFolder((fresh) => {
  const faults = writeReports(fresh)
  if (process.argv.includes('--update')) {
    rmSync(COMMITTED, { recursive: true, force: true })
    cpSync(fresh, COMMITTED, { recursive: true })
  }
  mkdirSync(COMMITTED, { recursive: true })
  const { status } = spawnSync('git', ['--no-pager', 'diff', '--no-index', COMMITTED, fresh], {
    stdio: 'inherit',
  })
  if (status !== 0) faults.push('The public API differs from api/. If that is meant, run: npm run api:update')
  conclude(faults, 'The public API is as reported in api/.')
})
