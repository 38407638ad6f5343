import { countDiskReads } from '#src/nodestore/reads/gauge.js'
import { slowDownReads } from './slow-clock.js'

slowDownReads()

/** A scan task for worker threads, on which every read seems slow. */
export default function task(part, { claimsReads = 0 } = {}) {
  const nodes = []
  let entries = 0
  for (let kind = part.nextNode(); kind; kind = part.nextNode()) {
    nodes.push(Buffer.from(part.walk.hash).toString('hex'))
    if (kind === 'leaf') entries++
  }
  return { nodes, entries, diskReads: countDiskReads(claimsReads * entries) }
}
