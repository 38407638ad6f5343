import { ReadOnlyFile } from '#src/bytes/file.js'

/**
 * Makes every read of this thread seem to take a millisecond, until the function that it returns is
 * called. Time then passes in no other way, so a test does not depend on the machine.
 */
export function slowDownReads() {
  const { readInto } = ReadOnlyFile.prototype
  let now = performance.now()
  performance.now = () => now
  ReadOnlyFile.prototype.readInto = function (...args) {
    now++
    return readInto.apply(this, args)
  }
  return () => {
    delete performance.now
    ReadOnlyFile.prototype.readInto = readInto
  }
}
