import { areReadsSlow, countReads } from '#src/nodestore/reads/gauge.js'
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
  countReads(claimsReads * entries)
  const { readsAhead, spooled } = part.range
  return { nodes, entries, isSlow: areReadsSlow(), readsAhead, spooled }
}
