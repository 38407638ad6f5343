import type { ReactElement } from 'react'
import { charactersOf, widthOf } from '../../src/present/text.js'
import { scrolled } from '../model/list.js'
import { PANE_FRAME, type Size } from '../model/page.js'
import { choicesOf, type Prompt } from '../model/prompt.js'
import { type Line, muted, span, wrap } from '../text/line.js'
import { framed, innerSize } from './frame.js'
import { Canvas } from './surface.js'

const MAX_CHOICES = 12

interface Props {
  readonly prompt: Prompt
  readonly screen: Size
  /** Hears of a click on a choice. */
  readonly choose: (index: number) => void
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
export function PromptBox({ prompt, screen, choose }: Props): ReactElement {
  const { question, error, choice } = prompt
  const { width } = innerSize(screen)
  const room = Math.max(0, Math.min(MAX_CHOICES, screen.height - 12))
  const choices = choicesOf(prompt)
  const top = scrolled(0, choice, room, choices.length)
  const advice = error
    ? wrap([span(error, 'bad')], width)
    : (question.hints?.flatMap((hint) => wrap(hint, width)) ??
      choices.slice(top).map((name) => [span(name)]))
  const isChoosing = choices.length > 0 && !error
  const frame = {
    title: [span(question.title, 'accent')],
    note: isChoosing ? [muted(`${choice + 1} of ${choices.length}`)] : undefined,
    lines: [inputLine(prompt, width), ...advice],
    selected: isChoosing ? 1 + choice - top : undefined,
    hasFocus: true,
    onClick: (line: number) => isChoosing && line > 0 && choose(top + line - 1),
  }
  const beneath = question.choices ? room : Math.min(Math.max(room, error ? 1 : 0), advice.length)
  return <Canvas height={1 + beneath + PANE_FRAME.height} draw={(size) => framed(frame, size)} />
}
