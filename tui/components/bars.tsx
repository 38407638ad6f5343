import type { ReactElement } from 'react'
import { share, timeText } from '../../src/present/numbers.js'
import { TABS } from '../model/common-keys.js'
import { type KeyHint, keyHints } from '../model/keys.js'
import type { Session } from '../model/session.js'
import {
  clickable,
  gap,
  joined,
  type Line,
  lineWidth,
  muted,
  span,
  spread,
  wrap,
} from '../text/line.js'
import { bar, hash } from '../text/values.js'
import { viewOf } from '../views/index.js'
import { Canvas } from './surface.js'

interface Props {
  readonly session: Session
}

const MAX_MESSAGE_LINES = 5

/** The database, the ledger and its time; then the views that the digits open. */
export function Header({ session }: Props): ReactElement {
  const { name, marked, page } = session
  const { ledger, previous } = page.context
  const tail = (length: number) => (name.length > length ? `…${name.slice(1 - length)}` : name)
  const where = [
    span(' shamap ', 'badge'),
    gap(),
    span(tail(60), 'strong', [tail(32), tail(20), tail(10)]),
    muted('  ledger '),
    span(String(ledger.sequence), 'accent'),
    ...(session.isFollowing ? [span(' following', 'good')] : []),
    ...(ledger.proven ? [] : [span(' unproven', 'bad')]),
    span(`  ${timeText(ledger.header.close_time_iso) || 'time unknown'}`),
    span(ledger.header.close_time_iso ? ' UTC' : '', 'muted', [' UTC', ' UTC', '']),
  ]
  const tabs = TABS.flatMap((view, i): Line => {
    const { name: title } = viewOf(view)
    if (view === page.place.view) return [span(` ${i + 1} ${title} `, 'selected')]
    const label = span(` ${title} `, 'muted', [` ${title}`, ` ${title.slice(0, 4)}`, ''])
    return clickable([span(` ${i + 1}`, 'accent'), label], () => session.clickTab(String(i + 1)))
  })
  const notes = [
    ...(previous ? [span(`vs ${previous.sequence}`, 'changed'), gap()] : []),
    ...(marked
      ? [span(`marked ${marked.sequence}`, 'purple', [`● ${marked.sequence}`]), gap()]
      : []),
  ]
  return (
    <Canvas
      height={2}
      draw={({ width }) => [
        spread(where, [hash(ledger.hash, 'muted'), gap()], width),
        spread(tabs, notes, width),
      ]}
    />
  )
}

function breadcrumb(session: Session, width: number): Line {
  const { pages } = session
  const crumbs = pages.map(({ view, place, context, home }, i): Line => {
    const text = place.search
      ? `/${place.search}`
      : (view.crumb?.(place, context, home === 'detail') ?? view.name)
    const isElsewhere = i > 0 && pages[i - 1].context.ledger.hash !== context.ledger.hash
    const label = isElsewhere ? `${text} in ${context.ledger.sequence}` : text
    return clickable([span(label, i === pages.length - 1 ? 'strong' : 'muted')], () =>
      session.back(i + 1),
    )
  })
  const trail = (from: number) => [
    gap(),
    ...joined([...(from > 0 ? [[muted('…')]] : []), ...crumbs.slice(from)], span(' › ', 'border')),
  ]
  let first = crumbs.length - 1
  while (first > 0 && lineWidth(trail(first - 1)) <= width) first--
  return trail(first)
}

function statusLines(session: Session): Line[] {
  const { message, job, size } = session
  if (message) {
    const lines = wrap([span(message.text, message.tone)], size.width - 2)
    return lines
      .slice(0, Math.min(MAX_MESSAGE_LINES, size.height >> 2) || 1)
      .map((line) => [gap(), ...line])
  }
  if (!job) return [breadcrumb(session, size.width)]
  const { fraction } = job
  const done =
    fraction === undefined ? [] : [bar(fraction, 16, 'focus'), span(` ${share(fraction)}`)]
  return [[span(` ${job.label}… `, 'amber'), ...done, span('  esc', 'accent'), muted(' stop')]]
}

/** How the user got here; or a message, or the progress of a job. */
export function Status({ session }: Props): ReactElement {
  const lines = statusLines(session)
  return <Canvas height={lines.length} draw={() => lines} />
}

const PROMPT_HINTS: readonly KeyHint[] = [
  { key: 'enter', press: 'enter', label: 'accept', rank: 0 },
  { key: 'esc', press: 'escape', label: 'cancel', rank: 0 },
  { key: '^u', press: 'ctrl+u', label: 'clear', rank: 1 },
]

function hintLine(all: readonly KeyHint[], session: Session, width: number): Line {
  const lineOf = ({ key, label, press }: KeyHint) =>
    clickable([span(` ${key}`, 'accent'), muted(` ${label} `)], () => session.press(press))
  let room = width
  const kept = all
    .toSorted((a, b) => a.rank - b.rank)
    .filter((hint) => (room -= lineWidth(lineOf(hint))) >= 0)
  return all.filter((hint) => kept.includes(hint)).flatMap(lineOf)
}

/** The keys that work now, as many as fit. */
export function Footer({ session }: Props): ReactElement {
  const { prompt } = session
  const choosing = prompt?.question.choices
    ? [{ key: '↑↓', press: 'down', label: 'choose', rank: 1 }]
    : []
  const recalling = prompt?.question.history?.length
    ? [{ key: '↑', press: 'up', label: 'earlier', rank: 1 }]
    : []
  const hints = prompt ? [...choosing, ...recalling, ...PROMPT_HINTS] : keyHints(session.situation)
  return <Canvas height={1} draw={({ width }) => [hintLine(hints, session, width)]} />
}
