import { COMMON_KEYS, type KeyGroup } from './common-keys.js'
import type { Action, Binding, Situation } from './view.js'

/** The keys of a view, its own first. */
export const keyGroups = ({ name, keys = [] }: Situation['view']): KeyGroup[] => [
  [`In ${name}`, keys],
  ...COMMON_KEYS,
]

const bindingsOf = ({ view }: Situation) => keyGroups(view).flatMap(([, group]) => group)

const resolve = ({ action }: Binding, situation: Situation): Action | undefined =>
  typeof action === 'function' ? action(situation) : action

export function actionFor(key: string, situation: Situation): Action | undefined {
  for (const binding of bindingsOf(situation)) {
    const action = binding.keys.includes(key) ? resolve(binding, situation) : undefined
    if (action) return action
  }
  return undefined
}

export interface KeyHint {
  readonly key: string
  /** The key that a click on it presses. */
  readonly press: string
  readonly label: string
  readonly rank: number
}

/** The keys that work now. */
export function keyHints(situation: Situation): KeyHint[] {
  const taken = new Set<string>()
  return bindingsOf(situation).flatMap((binding) => {
    const { keys, label, legend, rank = 2 } = binding
    if (!label || taken.has(keys[0])) return []
    try {
      const action = resolve(binding, situation)
      if (!action) return []
      for (const key of keys) taken.add(key)
      const text = typeof label === 'function' ? label(situation) : label
      return text && action.type !== 'refuse'
        ? [{ key: legend ?? keyName(keys[0]), press: keys[0], label: text, rank }]
        : []
    } catch {
      return [] // A malformed entry has no working link. Pressing the key says why.
    }
  })
}

const KEY_NAMES: Record<string, string | undefined> = {
  up: '↑',
  down: '↓',
  left: '←',
  right: '→',
  escape: 'esc',
  pageup: 'pgup',
  pagedown: 'pgdn',
  ' ': 'space',
}

export const keyName = (key: string): string => KEY_NAMES[key] ?? key.replace('ctrl+', '^')
