import { join } from 'node:path'
import { findBrokenLinks, listPages } from './markdown.ts'
import { conclude } from './outcome.ts'
import { repositoryRoot } from './workspace.ts'

const faults = listPages(repositoryRoot).flatMap((page) =>
  findBrokenLinks(join(repositoryRoot, page)).map((link) => `${page} links to ${link}, which is not there.`),
)
conclude(faults, 'Every relative link leads somewhere.')
