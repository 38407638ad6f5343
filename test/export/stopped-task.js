import { writeFileSync } from 'node:fs'
import { sleep } from '#src/base/process.js'
import { uninterrupted } from '#src/base/stop-gate.js'
import { textCodec } from '#src/formats/text.js'

// The first part ends once another has begun. The others go on until their threads are ended.
export default function task(part, { begun, log }) {
  const [{ key }] = part.entries()
  if (key.startsWith('00')) return Atomics.wait(begun, 0, 0)
  const announce = () => Atomics.store(begun, 0, 1) && Atomics.notify(begun, 0)
  while (log) {
    uninterrupted(() => {
      writeFileSync(log, 'begun')
      announce()
      sleep(200)
      writeFileSync(log, 'whole')
    })
  }
  const encoder = textCodec({ append() {} }, true).encoder()
  for (;;) {
    encoder.take()
    announce()
  }
}
