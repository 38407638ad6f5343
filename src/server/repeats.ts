import type { NoticeListener } from '../base/remedy.js'

const QUIET_MS = 3_600_000
const MAX_KINDS = 1000

/**
 * Keeps a server that runs for weeks from saying the same thing again and again. Beside a live
 * server a notice comes back with each new ledger, so those that differ only in their numbers and
 * hashes are of one kind. Of each kind, `most` different ones are passed on in an hour.
 */
export function withoutRepeats(tell: NoticeListener, most = 1): NoticeListener {
  const kinds = new Map<string, { readonly since: number; readonly told: Set<string> }>()
  return (text, remedies) => {
    const name = text.replace(/\b[0-9A-F]+\b/g, '#')
    const now = performance.now()
    let kind = kinds.get(name)
    if (!kind || now - kind.since > QUIET_MS) {
      if (kinds.size >= MAX_KINDS) kinds.clear()
      kinds.set(name, (kind = { since: now, told: new Set() }))
    }
    if (kind.told.size >= most || kind.told.has(text)) return
    kind.told.add(text)
    tell(text, remedies)
  }
}
