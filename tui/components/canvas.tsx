import { Box, type BoxProps, type DOMElement } from 'ink'
import { createContext, type ReactElement, useContext, useLayoutEffect, useRef } from 'react'
import type { Size } from '../model/layout.js'
import { fit, type Line } from '../text/line.js'
import type { Surface } from './surface.js'

export const SurfaceContext = createContext<Surface | undefined>(undefined)

interface Props extends BoxProps {
  /** The lines for the room that the layout gave. */
  readonly draw: (size: Size) => readonly Line[]
}

/** A box that fills itself with lines, and never draws outside itself. */
export function Canvas({ draw, ...layout }: Props): ReactElement {
  const surface = useContext(SurfaceContext)
  const box = useRef<DOMElement>(null)
  useLayoutEffect(() => {
    const { width = 0, height = 0 } = box.current?.yogaNode?.getComputedLayout() ?? {}
    let [x, y] = [0, 0]
    for (let node = box.current ?? undefined; node?.yogaNode; node = node.parentNode) {
      x += node.yogaNode.getComputedLeft()
      y += node.yogaNode.getComputedTop()
    }
    const lines = height > 0 ? draw({ width, height }) : []
    for (let i = 0; i < height; i++) surface?.draw(x, y + i, fit(lines[i] ?? [], width))
  })
  return <Box ref={box} flexShrink={0} {...layout} />
}
