import { expect, test } from 'vitest'
import { openFilesWithin } from '#src/nodestore/rocksdb/budget.js'

test.each([
  ['', 512],
  ['Max processes 99999 99999 processes\nMax open files 4096 4096 files', 512],
  ['Max open files            20000                524288               files', 2000],
  ['Max open files            1048576              1048576              files', 8192],
])('the limits %j let a store keep %i tables open', (limits, expected) => {
  expect(openFilesWithin(limits)).toBe(expected)
})
