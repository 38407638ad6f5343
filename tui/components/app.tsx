import { Box, useApp, useStdin } from 'ink'
import { type ReactElement, useLayoutEffect, useReducer } from 'react'
import { keyReader } from '../model/key-reader.js'
import type { Session } from '../model/session.js'
import { muted } from '../text/line.js'
import { Footer, Header, Status } from './bars.js'
import { Panes } from './panes.js'
import { PromptBox } from './prompt-box.js'
import { Canvas, type Surface, SurfaceContext } from './surface.js'

const SMALLEST = { width: 20, height: 8 }

interface Props {
  readonly session: Session
  readonly surface: Surface
}

export function App({ session, surface }: Props): ReactElement {
  const { exit } = useApp()
  const [, redraw] = useReducer((frames: number) => frames + 1, 0)
  const { stdin, setRawMode } = useStdin()

  useLayoutEffect(() => {
    const read = keyReader(session)
    setRawMode(true)
    stdin.on('data', read)
    return () => {
      stdin.off('data', read)
      setRawMode(false)
    }
  }, [session, stdin, setRawMode])

  // Ink unmounts on a signal and on a crash too, so the terminal is always given back.
  useLayoutEffect(() => {
    session.host = {
      redraw,
      quit: exit,
      copy: (text) => surface.copy(text),
      spanAt: (x, y) => surface.spanAt(x, y),
    }
    surface.enter()
    return () => surface.leave()
  }, [session, surface, exit])

  useLayoutEffect(() => surface.reportMouse(session.hasMouse), [surface, session.hasMouse])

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
            {prompt ? (
              <PromptBox prompt={prompt} screen={size} choose={(index) => session.choose(index)} />
            ) : (
              <Status session={session} />
            )}
            <Footer session={session} />
          </>
        ) : (
          <Canvas
            flexGrow={1}
            draw={() => [[muted('Window too small')], [muted('Press q to quit.')]]}
          />
        )}
      </Box>
    </SurfaceContext>
  )
}
