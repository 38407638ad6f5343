import { type Key, useInput, useMemo } from '../libraries.js'
import type { Session } from '../model/session.js'

const NAMED: readonly (readonly [keyof Key, string])[] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pageup'],
  ['pageDown', 'pagedown'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'enter'],
  ['escape', 'escape'],
  ['tab', 'tab'],
  ['backspace', 'backspace'],
  // Ink reports the byte that the backspace key sends as delete.
  ['delete', 'backspace'],
]

const CONTROLS: Record<string, string | undefined> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
}

const nameOf = (character: string): string =>
  CONTROLS[character] ??
  (character < ' ' ? `ctrl+${String.fromCharCode(character.charCodeAt(0) + 96)}` : character)

/** The keys in one piece of input. Those typed quickly, or sent by a script, arrive together. */
function keysOf(input: string, key: Key): string[] {
  const named = NAMED.find(([flag]) => key[flag])
  if (named) return [named[1]]
  if (key.ctrl) return [`ctrl+${input}`]
  // What is left of an escape sequence that Ink does not know.
  if (/^\[[\d;?<>]+[~a-z]$/i.test(input)) return []
  return [...(key.meta && input ? ['escape'] : []), ...Array.from(input, nameOf)]
}

/** Sends the session its keys, and pasted text. */
export function useKeys(session: Session): void {
  const handle = useMemo(() => {
    let pasted: string | undefined
    return (input: string, key: Key) => {
      if (input === '[200~') pasted = ''
      else if (pasted === undefined || (key.ctrl && input === 'c')) {
        for (const name of keysOf(input, key)) session.press(name)
      } else if (input === '[201~') {
        session.paste(pasted)
        pasted = undefined
      } else pasted += input
    }
  }, [session])
  useInput(handle)
}
