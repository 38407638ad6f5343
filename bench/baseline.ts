import { decode } from 'ripple-binary-codec'
import { quantile } from './measure.js'
import { generateState } from './generate/state.js'

const SAMPLE_ENTRIES = 20_000

/** Microseconds for `ripple-binary-codec` to decode and stringify one of a store's entries. */
export function baseline(): number {
  const sample: string[] = []
  generateState(SAMPLE_ENTRIES, (_, entry) => sample.push(Buffer.from(entry).toString('hex')))
  const passes = Array.from({ length: 5 }, () => {
    const startedAt = performance.now()
    for (const hex of sample) JSON.stringify(decode(hex))
    return (1000 * (performance.now() - startedAt)) / sample.length
  })
  return quantile(passes, 0.5)
}
