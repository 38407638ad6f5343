import type { ReactElement } from 'react'
import { PANE_FRAME, type Size } from '../model/layout.js'
import { scrolled } from '../model/list.js'
import { choicesOf, type Prompt } from '../model/prompt.js'
import { charactersOf, type Line, muted, span, widthOf, wrap } from '../text/line.js'
import { Canvas } from './canvas.js'
import { framed, innerSize } from './frame.js'

const MAX_CHOICES = 12

interface Props {
  readonly prompt: Prompt
  readonly screen: Size
}

/** The text around the caret, scrolled to keep the caret in sight. */
function inputLine({ before, after }: Prompt, width: number): Line {
  const [caret = ' ', ...rest] = charactersOf(after)
  let room = width - 4
  const left = charactersOf(span(before).text)
  const first = left.findLastIndex((character) => (room -= widthOf(character)) < 0) + 1
  const start = (first > 0 ? '…' : '') + left.slice(first).join('')
  return [span(start, 'strong'), span(caret, 'caret'), span(rest.join(''), 'strong')]
}

/** A question, with its choices, its hints or what was wrong with the answer. */
export function PromptBox({ prompt, screen }: Props): ReactElement {
  const { question, error, choice } = prompt
  const { width } = innerSize(screen)
  const room = Math.max(0, Math.min(MAX_CHOICES, screen.height - 12))
  const choices = choicesOf(prompt)
  const top = scrolled(0, choice, room, choices.length)
  const advice = error
    ? wrap([span(error, 'bad')], width)
    : (question.hints ?? choices.slice(top).map((name) => [span(name)]))
  const isChoosing = choices.length > 0 && !error
  const frame = {
    title: [span(question.title, 'accent')],
    note: isChoosing ? [muted(`${choice + 1} of ${choices.length}`)] : undefined,
    lines: [inputLine(prompt, width), ...advice],
    selected: isChoosing ? 1 + choice - top : undefined,
    hasFocus: true,
  }
  const beneath = question.choices ? room : Math.min(Math.max(room, error ? 1 : 0), advice.length)
  return <Canvas height={1 + beneath + PANE_FRAME.height} draw={(size) => framed(frame, size)} />
}
