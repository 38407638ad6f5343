export { applyChanges } from '../shamap/apply.js'
export { type BuildOptions, type NodeSink, SHAMapBuilder } from '../shamap/builder.js'
