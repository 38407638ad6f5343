import { charactersOf } from '../../src/present/text.js'
import type { Line } from '../text/line.js'

export interface Question {
  readonly title: string
  readonly initial?: string
  /** Lines of advice under the text. */
  readonly hints?: readonly Line[]
  /** With these the answer is one of them, and typing narrows them down. */
  choices?(text: string): readonly string[]
  /** What was answered before, oldest first. The arrow keys bring it back. */
  readonly history?: string[]
  /** Whether the answer leads to another page, and may be tried again while that loads. */
  readonly isJourney?: boolean
  /** Throws to keep the prompt open, with the error beneath it. */
  answer(text: string): void
}

/** A line being typed. */
export interface Prompt {
  readonly question: Question
  readonly before: string
  /** The text from the caret on. */
  readonly after: string
  readonly choice: number
  readonly error?: string
  /** Which earlier answer is shown, counted from the newest as 1, and the text that it replaced. */
  readonly recalled?: { readonly age: number; readonly draft: string }
}

const MAX_HISTORY = 100

export function remember({ history }: Question, text: string): void {
  const others = history?.filter((earlier) => earlier !== text) ?? []
  history?.splice(0, Infinity, ...others.slice(1 - MAX_HISTORY), text)
}

/** The prompt with an older answer, or with a newer one and at last the text being typed. */
function recall(prompt: Prompt, history: readonly string[], by: number): Prompt {
  const { age: shown = 0, draft = prompt.before + prompt.after } = prompt.recalled ?? {}
  const age = shown + by
  if (age < 0 || age > history.length) return prompt
  const recalled = age > 0 ? { age, draft } : undefined
  return insert(
    { ...prompt, before: '', after: '', recalled },
    history[history.length - age] ?? draft,
  )
}

export const ask = (question: Question): Prompt => ({
  question,
  before: question.initial ?? '',
  after: '',
  choice: 0,
})

export const typed = ({ before, after }: Prompt): string => (before + after).trim()

export const choicesOf = (prompt: Prompt): readonly string[] =>
  prompt.question.choices?.(typed(prompt)) ?? []

export const insert = (prompt: Prompt, text: string): Prompt => ({
  ...prompt,
  before: prompt.before + text,
  choice: 0,
  error: undefined,
})

/** The prompt after an editing key or a character. */
export function edit(prompt: Prompt, key: string): Prompt {
  const { before, after, choice } = prompt
  const last = charactersOf(before).at(-1) ?? ''
  const next = charactersOf(after).at(0) ?? ''
  const rest = before.slice(0, before.length - last.length)
  const split = (left: string, right: string) =>
    insert({ ...prompt, before: left, after: right }, '')
  const choices = choicesOf(prompt).length || 1
  const { history } = prompt.question
  if (history && (key === 'up' || key === 'down'))
    return recall(prompt, history, key === 'up' ? 1 : -1)
  switch (key) {
    case 'backspace':
      return split(rest, after)
    case 'delete':
      return split(before, after.slice(next.length))
    case 'left':
      return split(rest, last + after)
    case 'right':
      return split(before + next, after.slice(next.length))
    case 'home':
    case 'ctrl+a':
      return split('', before + after)
    case 'end':
    case 'ctrl+e':
      return split(before + after, '')
    case 'ctrl+u':
      return split('', after)
    case 'ctrl+k':
      return split(before, '')
    case 'ctrl+w':
      return split(before.replace(/\w*\W*$/, ''), after)
    case 'down':
    case 'tab':
      return { ...prompt, choice: (choice + 1) % choices }
    case 'up':
      return { ...prompt, choice: (choice + choices - 1) % choices }
    default:
      return Array.from(key).length === 1 ? insert(prompt, key) : prompt
  }
}
