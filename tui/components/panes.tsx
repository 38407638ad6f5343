import { Box } from 'ink'
import type { ReactElement } from 'react'
import { scrolled } from '../model/list.js'
import type { Page, Size } from '../model/page.js'
import { FORMS, type Row } from '../model/row.js'
import type { Session } from '../model/session.js'
import { choiceLine, clickable, type Line, muted, span, wrap } from '../text/line.js'
import { explain } from '../text/remedies.js'
import { type Frame, framed, innerSize } from './frame.js'
import { Canvas } from './surface.js'

/** The list, and the selected thing beside it. */
export function Panes({ session }: { readonly session: Session }): ReactElement {
  const { list, detail } = session.widths
  return (
    <Box flexGrow={1} flexBasis={0}>
      {list > 0 && (
        <Canvas width={list} draw={(size) => framed(listFrame(session, innerSize(size)), size)} />
      )}
      {detail > 0 && (
        <Canvas
          width={detail}
          draw={(size) => framed(detailFrame(session, innerSize(size)), size)}
        />
      )}
    </Box>
  )
}

function lineOf(page: Page, row: Row, width: number): Line {
  try {
    return page.ifLoaded(() => row.line(width)) ?? [muted('…')]
  } catch (error) {
    return [span(`✗ ${explain(error)}`, 'bad')]
  }
}

function emptyText({ job, filling, isHalted, place, content }: Page): string {
  const running = job ?? filling
  if (running) return `${running.label}…`
  if (isHalted) return 'The search was stopped before it found anything.'
  return place.search
    ? `No row matches "${place.search}".`
    : (content.empty ?? 'There is nothing here.')
}

function headingOf(session: Session, width: number): Line[] {
  const { content } = session.page
  const { sections } = content
  const choose = (name: string) => sections && session.replace(sections.placeOf(name))
  const choices = sections ? [choiceLine(sections.names, sections.chosen, choose, width)] : []
  return [
    ...(content.heading?.(width, session.paneHeight) ?? []),
    ...choices,
    ...(content.titles ? [content.titles(width)] : []),
  ]
}

function listFrame(session: Session, { width, height }: Size): Frame {
  const { page } = session
  const { content, list, place } = page
  const heading = headingOf(session, width).slice(0, Math.max(0, height - 1))
  const room = height - heading.length
  const top = list.top(room)
  const row = list.selected
  const frame = {
    title: [...content.title, ...(place.search ? [span(` /${place.search}`, 'amber')] : [])],
    hasFocus: page.focus === 'list',
  }
  if (!row) return { ...frame, lines: [...heading, ...wrap([muted(emptyText(page))], width)] }
  const shown = list.rows.slice(top, top + room)
  const ids = list.source.ids ?? (list.isWhole ? list.rows.map(({ id }) => id) : undefined)
  const index = ids?.indexOf(row.id) ?? -1
  const length = index < 0 ? undefined : ids?.length
  const scroll = length ? index / (length - 1) : content.fractionOf?.(row)
  return {
    ...frame,
    lines: [...heading, ...shown.map((each) => lineOf(page, each, width))],
    selected: heading.length + list.index - top,
    onClick: (line) => session.clickRow(shown[line - heading.length], line - heading.length),
    note: length ? [muted(`${index + 1} of ${length}`)] : content.position?.(row),
    scroll: length && length <= room ? undefined : scroll,
  }
}

function detailFrame(session: Session, { height }: Size): Frame {
  const { page, detailRows: rows, form } = session
  const { detail, field } = page
  const hasFocus = page.focus === 'detail'
  const top = scrolled(field.top, field.index, height, rows.length)
  const isLong = rows.length > height
  return {
    title: detail?.title ?? [],
    tabs: detail?.hasForms
      ? choiceLine(FORMS, form, (chosen) => session.showAs(chosen))
      : undefined,
    note: isLong ? [muted(`${field.index + 1} of ${rows.length}`)] : undefined,
    // A click on the coloured part of a link follows it, and any other only selects the line.
    lines: rows
      .slice(top, top + height)
      .map(({ line, link }, i) =>
        line.flatMap((part) =>
          link && (part.style === 'link' || part.style === 'changed')
            ? clickable([part], () => session.clickField(page, top + i, link))
            : part,
        ),
      ),
    onClick: (line) => session.clickField(page, top + line),
    selected: hasFocus && rows.length > 0 ? field.index - top : undefined,
    hasFocus,
    scroll: isLong ? field.index / (rows.length - 1) : undefined,
  }
}
