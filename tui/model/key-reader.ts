// Ours, because Ink's useInput throws on a sequence with Ctrl that it does not know, takes two
// quick presses of Esc for one, and cannot tell a paste from typing.

const ESC = '\x1b'
const PASTE_START = `${ESC}[200~`
const PASTE_END = `${ESC}[201~`
// A control sequence, perhaps cut off by the end of the input; a keypad sequence; a character.
const TOKEN = new RegExp(`${ESC}\\[\\[?[ -?]*([@-~]|$)|${ESC}O[A-Za-z]|\\r\\n|[^]`, 'gu')

/** By what follows `ESC [` or `ESC O`, without any modifiers. */
const SEQUENCES: Record<string, string | undefined> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  M: 'enter',
  Z: 'tab',
  '1~': 'home',
  '3~': 'delete',
  '4~': 'end',
  '5~': 'pageup',
  '6~': 'pagedown',
  '7~': 'home',
  '8~': 'end',
}

const CONTROLS: Record<string, string | undefined> = {
  [ESC]: 'escape',
  '\r': 'enter',
  '\n': 'enter',
  '\r\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
}

function nameOf(token: string): string | undefined {
  if (token.length > 2) return SEQUENCES[token.slice(2).replace(/^1;\d+(?=[A-Z])|;\d+/, '')]
  return (
    CONTROLS[token] ??
    (token < ' ' ? `ctrl+${String.fromCharCode(token.charCodeAt(0) + 96)}` : token)
  )
}

export interface KeyListener {
  /** A character, or the name of a key such as `pagedown` or `ctrl+u`. */
  press(key: string): void
  paste(text: string): void
}

/** A function that turns what a terminal sends, in pieces of any size, into keys and pastes. */
export function keyReader(listener: KeyListener): (input: string) => void {
  let unfinished = ''
  let pasted: string | undefined
  return (input) => {
    const text = unfinished + input
    unfinished = ''
    for (const { 0: token, 1: ending, index } of text.matchAll(TOKEN)) {
      const mayEndPaste = pasted !== undefined && token === ESC && index === text.length - 1
      if (ending === '' || mayEndPaste) unfinished = token
      else if (token === PASTE_START) pasted = ''
      else if (pasted === undefined || token === '\x03') {
        const name = nameOf(token)
        if (name) listener.press(name)
      } else if (token === PASTE_END) {
        listener.paste(pasted)
        pasted = undefined
      } else pasted += token
    }
  }
}
