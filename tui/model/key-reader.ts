// Ours, because Ink's useInput throws on a sequence with Ctrl that it does not know, takes two
// quick presses of Esc for one, and cannot tell a paste from typing.

const ESC = '\x1b'
const PASTE_START = `${ESC}[200~`
const PASTE_END = `${ESC}[201~`
// A mouse report from a terminal that knows only the old form; a control sequence, perhaps cut off
// by the end of the input; a keypad sequence; a character.
const TOKEN = new RegExp(
  `${ESC}\\[M[^]{3}|${ESC}\\[\\[?[ -?]*([@-~]|$)|${ESC}O[A-Za-z]|\\r\\n|[^]`,
  'gu',
)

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

/** The left button going down, or a notch of the wheel, in a cell counted from 0. */
export interface MouseEvent {
  readonly kind: 'click' | 'up' | 'down'
  readonly x: number
  readonly y: number
}

const MOUSE_REPORT = /^.\[(<|M...)/su
const MODIFIER_BITS = 4 | 8 | 16
const BUTTONS: Record<number, MouseEvent['kind'] | undefined> = { 0: 'click', 64: 'up', 65: 'down' }

function mouseEventOf(token: string): MouseEvent | undefined {
  const [button, column, row] =
    token[2] === 'M'
      ? Array.from(token.slice(3), (character) => character.charCodeAt(0) - 32)
      : (/<(\d+);(\d+);(\d+)M/.exec(token)?.slice(1).map(Number) ?? [-1])
  const kind = BUTTONS[button & ~MODIFIER_BITS]
  return kind && { kind, x: column - 1, y: row - 1 }
}

export interface KeyListener {
  /** A character, or the name of a key such as `pagedown` or `ctrl+u`. */
  press(key: string): void
  paste(text: string): void
  mouse(event: MouseEvent): void
}

/** A function that turns what a terminal sends, in pieces of any size, into events. */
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
      else if (pasted === undefined && MOUSE_REPORT.test(token)) {
        const event = mouseEventOf(token)
        if (event) listener.mouse(event)
      } else if (pasted === undefined || token === '\x03') {
        const name = nameOf(token)
        if (name) listener.press(name)
      } else if (token === PASTE_END) {
        listener.paste(pasted)
        pasted = undefined
      } else pasted += token
    }
  }
}
