import { Box, useApp } from 'ink'
import { type ReactElement, useLayoutEffect, useReducer } from 'react'
import type { Session } from '../model/session.js'
import { muted } from '../text/line.js'
import { Footer, Header, Status } from './bars.js'
import { Canvas, SurfaceContext } from './canvas.js'
import { Panes } from './panes.js'
import { PromptBox } from './prompt-box.js'
import type { Surface } from './surface.js'
import { useKeys } from './use-keys.js'

const SMALLEST = { width: 20, height: 8 }

interface Props {
  readonly session: Session
  readonly surface: Surface
}

export function App({ session, surface }: Props): ReactElement {
  const { exit } = useApp()
  const [, redraw] = useReducer((frames: number) => frames + 1, 0)
  useKeys(session)

  // Ink unmounts on a signal and on a crash too, so the terminal is always given back.
  useLayoutEffect(() => {
    session.host = { redraw, quit: exit, copy: (text) => surface.copy(text) }
    surface.enter()
    return () => surface.leave()
  }, [session, surface, exit])

  // Effects run children first, so by now every canvas has drawn.
  useLayoutEffect(() => surface.flush())

  const { size, prompt } = session
  const hasRoom = size.width >= SMALLEST.width && size.height >= SMALLEST.height
  // Being absolute, the box is laid out but gives Ink no cells of its own to draw.
  return (
    <SurfaceContext value={surface}>
      <Box position="absolute" flexDirection="column" {...size}>
        {hasRoom ? (
          <>
            <Header session={session} />
            <Panes session={session} />
            {prompt ? <PromptBox prompt={prompt} screen={size} /> : <Status session={session} />}
            <Footer session={session} />
          </>
        ) : (
          <Canvas flexGrow={1} draw={() => [[muted('Window too small')], [muted('q quits')]]} />
        )}
      </Box>
    </SurfaceContext>
  )
}
