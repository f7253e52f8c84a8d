import { findLayerFaults } from './layers.ts'
import { repositoryRoot } from './workspace.ts'

const faults = findLayerFaults(repositoryRoot)
for (const fault of faults) console.error(fault)
if (faults.length > 0) process.exitCode = 1
else console.log('Every import points down the layers.')
