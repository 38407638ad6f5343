import { closed, InputError, invalid } from '../base/errors.js'
import { MemoryStore } from './memory-store.js'
import type { NodeStore } from './node-store.js'

/**
 * A caller's store as the rest of the library needs it. Only its public members are used: one of
 * its own may have the name of an internal member, and mean something else.
 */
export function adoptStore(given: Pick<NodeStore, 'fetch'> & Partial<NodeStore>): NodeStore {
  if (typeof (given as Partial<NodeStore> | null | undefined)?.fetch !== 'function') {
    throw new InputError('NO_DATABASE', 'Give the path of a database, or a store with `fetch`.')
  }
  let isClosed = false
  return {
    fetch(hash) {
      if (isClosed) throw closed()
      const payload: unknown = given.fetch(hash)
      if (payload === undefined || payload === null) return undefined
      // A copy, since nodes are cached and the store may use its buffer again.
      if (payload instanceof Uint8Array) return new Uint8Array(payload)
      const what = payload instanceof Promise ? 'a promise' : `a value of type ${typeof payload}`
      throw invalid(`The store's \`fetch\` returned ${what}. It must return bytes or undefined.`)
    },
    locate: (hash) => given.locate?.(hash),
    scan: (prefix) => (given instanceof MemoryStore ? given.scan(prefix) : []),
    describe: () => given.describe?.() ?? [],
    async close() {
      if (isClosed) return
      isClosed = true
      await given.close?.()
    },
  }
}
