import { useStdin } from 'ink'
import { useLayoutEffect } from 'react'
import { type KeyListener, keyReader } from '../model/key-reader.js'

/** Puts the terminal in raw mode, and passes on its keys and pastes. */
export function useKeys(listener: KeyListener): void {
  const { stdin, setRawMode } = useStdin()
  useLayoutEffect(() => {
    const read = keyReader(listener)
    setRawMode(true)
    stdin.on('data', read)
    return () => {
      stdin.off('data', read)
      setRawMode(false)
    }
  }, [listener, stdin, setRawMode])
}
