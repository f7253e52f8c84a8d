// Writes the reference of every library to reference/, and fails if an export has no documentation.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  Application,
  Comment,
  Converter,
  type DeclarationReflection,
  OptionDefaults,
  TSConfigReader,
} from 'typedoc'
import { layerOf } from './layers.ts'
import { findExamples } from './markdown.ts'
import { conclude } from './outcome.ts'
import { type EntryPoint, listEntryPoints, repositoryRoot } from './workspace.ts'

// Lowest layer first: what two packages export is documented under the first.
const entryPoints = listEntryPoints(repositoryRoot).sort(
  (a, b) => layerOf(b.library.name) - layerOf(a.library.name),
)

/** Names a module as users import it. A package's page opens with its description and its README's example. */
function introduce(module: DeclarationReflection, { library, specifier, forBrowsers }: EntryPoint): void {
  module.name = forBrowsers ? `${specifier} in browsers` : specifier
  if (module.name !== library.manifest.name) return
  const [example] = findExamples(readFileSync(join(library.directory, 'README.md'), 'utf8'))
  module.comment ??= new Comment([{ kind: 'text', text: `${library.manifest.description}.` }])
  if (example)
    module.comment.summary.push(
      { kind: 'text', text: '\n\n' },
      { kind: 'code', text: `\`\`\`ts\n${example.code}\`\`\`` },
    )
}

const app = await Application.bootstrap(
  {
    name: '@cable',
    entryPoints: entryPoints.map(({ source }) => source.replaceAll('\\', '/')),
    tsconfig: join(repositoryRoot, 'tools/repo/tsconfig.reference.json'),
    readme: 'none',
    // The build has checked the types.
    skipErrorChecking: true,
    excludeExternals: true,
    disableSources: true,
    useFirstParagraphOfCommentAsSummary: true,
    navigation: { includeFolders: false },
    validation: { notDocumented: true, invalidLink: true },
    requiredToBeDocumented: ['Module', ...OptionDefaults.requiredToBeDocumented],
    // Otherwise only the root package would be validated, and it exports nothing.
    packagesRequiringDocumentation: entryPoints.map(({ library }) => library.manifest.name),
    logLevel: 'Warn',
  },
  [new TSConfigReader()],
)

app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
  if (!reflection.parent?.isProject()) return
  const file = context.getSymbolFromReflection(reflection)?.declarations?.[0]?.getSourceFile().fileName
  const entryPoint = entryPoints.find(({ source }) => source === join(file ?? ''))
  if (entryPoint) introduce(reflection, entryPoint)
})

const project = await app.convert()
if (project) {
  app.validate(project)
  await app.generateDocs(project, join(repositoryRoot, 'reference'))
}
const failed = !project || app.logger.hasErrors() || app.logger.hasWarnings()
conclude(
  failed ? ['The reference has the faults above.'] : [],
  'Every export is documented. Open reference/index.html.',
)
