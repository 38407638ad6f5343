import { Box } from 'ink'
import type { ReactElement } from 'react'
import type { Size } from '../model/layout.js'
import { scrolled } from '../model/list.js'
import type { Page } from '../model/page.js'
import { FORMS, type Row } from '../model/row.js'
import type { Session } from '../model/session.js'
import { choiceLine, type Line, muted, span, wrap } from '../text/line.js'
import { Canvas } from './canvas.js'
import { type Frame, framed, innerSize } from './frame.js'
import { explain } from '../text/remedies.js'

/** The list, and the selected thing beside it. */
export function Panes({ session }: { readonly session: Session }): ReactElement {
  const { list, detail } = session.widths
  return (
    <Box flexGrow={1} flexBasis={0}>
      {list > 0 && (
        <Canvas
          width={list}
          draw={(size) => framed(listFrame(session.page, innerSize(size)), size)}
        />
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

function lineOf(row: Row, width: number): Line {
  try {
    return row.line(width)
  } catch (error) {
    return [span(`✗ ${explain(error)}`, 'bad')]
  }
}

function emptyText({ job, isHalted, place, content }: Page): string {
  if (job) return `${job.label}…`
  if (isHalted) return 'Stopped.'
  return place.search ? `Nothing here holds "${place.search}".` : (content.empty ?? 'Nothing here.')
}

function listFrame(page: Page, { width, height }: Size): Frame {
  const { content, list, place } = page
  const heading = (content.heading?.(width) ?? []).slice(0, Math.max(0, height - 1))
  const room = height - heading.length
  const top = list.top(room)
  const row = list.selected
  const frame = {
    title: [...content.title, ...(place.search ? [span(` /${place.search}`, 'amber')] : [])],
    hasFocus: page.focus === 'list',
  }
  if (!row) return { ...frame, lines: [...heading, ...wrap([muted(emptyText(page))], width)] }
  const ids = content.source.ids ?? (list.isWhole ? list.rows.map(({ id }) => id) : undefined)
  const index = ids?.indexOf(row.id) ?? -1
  const length = index < 0 ? undefined : ids?.length
  const scroll = length ? index / (length - 1) : content.fractionOf?.(row)
  return {
    ...frame,
    lines: [...heading, ...list.rows.slice(top, top + room).map((each) => lineOf(each, width))],
    selected: heading.length + list.index - top,
    note: length ? [muted(`${index + 1} of ${length}`)] : content.position?.(row),
    scroll: length && length <= room ? undefined : scroll,
  }
}

function detailFrame({ page, detailRows: rows, form }: Session, { height }: Size): Frame {
  const { detail, field } = page
  const hasFocus = page.focus === 'detail'
  const top = scrolled(field.top, field.index, height, rows.length)
  const isLong = rows.length > height
  return {
    title: detail?.title ?? [],
    tabs: detail?.hasForms ? choiceLine(FORMS, form) : undefined,
    note: isLong ? [muted(`${field.index + 1} of ${rows.length}`)] : undefined,
    lines: rows.slice(top, top + height).map(({ line }) => line),
    selected: hasFocus && rows.length > 0 ? field.index - top : undefined,
    hasFocus,
    scroll: isLong ? field.index / (rows.length - 1) : undefined,
  }
}
