import { findLayerFaults } from './layers.ts'
import { conclude } from './outcome.ts'
import { repositoryRoot } from './workspace.ts'

conclude(findLayerFaults(repositoryRoot), 'Every import points down the layers.')
