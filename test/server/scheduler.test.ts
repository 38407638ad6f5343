// The clock is ours here: each step of a made-up request takes a millisecond.
import { setImmediate as turn } from 'node:timers/promises'
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { mayWait, NotYet } from '#src/base/waiting.js'
import { LIMITS } from '#src/server/limits.js'
import { Scheduler } from '#src/server/scheduler.js'

let now = 0
beforeEach(() => {
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now)
  return () => clock.mockRestore()
})

const turns = async (count) => {
  for (let i = 0; i < count; i++) await turn()
}

function schedulerWith(limits = {}) {
  const scheduler = new Scheduler({ ...LIMITS, ...limits })
  onTestFinished(() => scheduler.close())
  return function connect({ parallel = 1, reads = true } = {}) {
    const peer = { replies: [], unread: [], steps: 0, ended: 0, isDropped: false }
    const client = scheduler.connect(
      () => (peer.isDropped = true),
      () => {},
    )
    client.parallel = parallel
    peer.hasRoom = () => scheduler.hasRoom(client)
    function* pieces(steps, piece) {
      try {
        for (let i = 0; i < steps; i++, peer.steps++, now++) {
          yield typeof piece === 'function' ? piece() : piece
        }
      } finally {
        peer.ended++
      }
    }
    peer.leave = () => scheduler.leave(client)
    peer.ask = (steps, piece = '.', requestBytes = 0) =>
      scheduler.submit(client, {
        requestBytes,
        start: () => pieces(steps, piece),
        failure: (error) => `${error.error}: ${error.message}`,
        send(chunks, onRead) {
          peer.replies.push(chunks.join(''))
          if (reads) queueMicrotask(onRead)
          else peer.unread.push(onRead)
        },
      })
    return peer
  }
}

test('a cheap request is answered at once, and a middling one soon, among endless ones', async () => {
  const connect = schedulerWith()
  const slow = Array.from({ length: 10 }, () => connect())
  for (const peer of slow) for (let i = 0; i < 50; i++) peer.ask(Infinity)
  const [cheap, middling] = [connect(), connect()]
  cheap.ask(1)
  middling.ask(6)
  expect(cheap.replies).toEqual(['.'])
  await turns(40)
  expect(middling.replies).toEqual(['......'])
  for (const peer of slow) expect(peer.steps).toBeLessThan(16)
})

test('replies keep their order on one connection, unless it may have several under way', async () => {
  const connect = schedulerWith()
  const peers = [connect(), connect({ parallel: 4 })]
  for (const peer of peers) [30, 1].forEach((steps) => peer.ask(steps))
  await turns(40)
  expect(peers.map(({ replies }) => replies.map(({ length }) => length))).toEqual([
    [30, 1],
    [1, 30],
  ])
})

test('a short request ends before the next on its connection begins', async () => {
  const peer = schedulerWith()({ parallel: 4 })
  for (const steps of [9, 1]) peer.ask(steps)
  await turns(20)
  expect(peer.replies.map(({ length }) => length)).toEqual([9, 1])
})

test('when memory is short, a client that reads loses a reply and keeps its connection', async () => {
  const peer = schedulerWith({ heldBytes: 150_000 })({ parallel: 4 })
  for (let i = 0; i < 4; i++) peer.ask(50, 'x'.repeat(1000))
  await turns(120)
  expect(peer.isDropped).toBe(false)
  expect(peer.replies).toHaveLength(4)
  expect(peer.replies[0]).toMatch(/^tooBusy: Too many large replies/)
  expect(peer.replies[3]).toHaveLength(50_000)
})

test('work stops for a client that leaves', async () => {
  const peer = schedulerWith()()
  peer.ask(Infinity)
  peer.leave()
  const { steps } = peer
  await turns(5)
  expect(peer).toMatchObject({ steps, ended: 1, replies: [] })
})

test.each([
  [{ workMs: 10 }, 'took over 0.01 s'],
  [{ replyBytes: 10 }, 'would pass 10 bytes'],
  [{ longRequests: 0 }, 'Too many long requests'],
  [{ heldBytes: 10_000 }, 'Too many large replies', 'x'.repeat(1000)],
])(
  'a request that passes %j ends in an error, and the next is answered',
  async (limits, words, piece) => {
    const peer = schedulerWith(limits)()
    peer.ask(Infinity, piece)
    await turns(30)
    peer.ask(1)
    expect(peer.replies).toEqual([expect.stringMatching(new RegExp(`^tooBusy: .*${words}`)), '.'])
    expect(peer.ended).toBe(2)
  },
)

test('a full queue refuses at once, but leaves each connection its share', () => {
  const connect = schedulerWith({ queued: 6, connections: 6 })
  const peers = [connect(), connect(), connect()]
  for (const peer of peers) for (let i = 0; i < 5; i++) peer.ask(Infinity)
  expect(peers.map(({ replies }) => 5 - replies.length)).toEqual([5, 1, 1])
  expect(peers[1].replies[0]).toMatch(/^tooBusy/)
})

test('a client has room for another request only once it has read a reply', async () => {
  const peer = schedulerWith({ inFlight: 3 })({ reads: false })
  for (let i = 0; i < 3; i++) {
    expect(peer.hasRoom()).toBe(true)
    peer.ask(1)
  }
  await turns(5)
  expect([peer.replies.length, peer.hasRoom()]).toEqual([3, false])
  peer.unread.shift()()
  expect(peer.hasRoom()).toBe(true)
})

test('nor while a large request of its own awaits its reply', async () => {
  const peer = schedulerWith()()
  peer.ask(10, '.', 100_000)
  expect(peer.hasRoom()).toBe(false)
  await turns(10)
  expect(peer.hasRoom()).toBe(true)
})

test('a client that stops reading gets no more work done, until it reads', async () => {
  const peer = schedulerWith()({ reads: false })
  for (let i = 0; i < 100; i++) peer.ask(1, 'x'.repeat(600_000))
  await turns(20)
  expect(peer.replies).toHaveLength(2)
  peer.unread.shift()()
  await turns(20)
  expect(peer.replies).toHaveLength(3)
})

test('when memory is short, whoever leaves the most unread is cut off and no one else', () => {
  const connect = schedulerWith({ heldBytes: 1_000_000 })
  const peers = [300_000, 600_000, 200_000].map((size) => {
    const peer = connect({ reads: false })
    peer.ask(1, 'x'.repeat(size))
    return peer
  })
  expect(peers.map((peer) => peer.isDropped)).toEqual([false, true, false])
})

test('but a client that has stopped reading goes before a larger one that has not', () => {
  const connect = schedulerWith({ heldBytes: 1_000_000 })
  const [stalled, reader] = [connect({ reads: false }), connect()]
  stalled.ask(1, 'x'.repeat(300_000))
  now += 5000
  reader.ask(1, 'x'.repeat(800_000))
  expect([stalled.isDropped, reader.isDropped]).toEqual([true, false])
})

test('a reply that lies unread for too long ends its connection', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => void vi.useRealTimers())
  const connect = schedulerWith()
  const peers = [connect({ reads: false }), connect()]
  for (const peer of peers) peer.ask(1)
  await turn()
  now += LIMITS.readMs + 1
  vi.advanceTimersByTime(LIMITS.readMs)
  expect(peers.map((peer) => peer.isDropped)).toEqual([true, false])
})

const LARGE = 'x'.repeat(40_000)

test('large replies are made a few at a time, and small ones do not wait for them', async () => {
  const connect = schedulerWith({ largeReplies: 2 })
  const peers = Array.from({ length: 6 }, () => connect())
  for (const peer of peers) peer.ask(10, LARGE)
  expect(peers.map(({ ended }) => ended)).toEqual([0, 0, 1, 1, 1, 1])
  const small = connect()
  small.ask(4)
  await turns(4)
  expect(small.replies).toEqual(['....'])
  expect(peers.slice(2).map(({ steps }) => steps)).toEqual([2, 2, 2, 2])
  await turns(50)
  for (const { replies } of peers) expect(replies).toEqual([LARGE.repeat(10)])
})

test('a client that is not reading gives up its place among the large replies', async () => {
  const connect = schedulerWith({ largeReplies: 1 })
  const [stalled, reader] = [connect({ parallel: 4, reads: false }), connect()]
  stalled.ask(100, LARGE)
  stalled.ask(1, 'x'.repeat(2 ** 20))
  reader.ask(10, LARGE)
  await turns(40)
  expect([stalled.replies.length, reader.replies.length]).toEqual([1, 1])
  stalled.unread.shift()()
  await turns(60)
  expect(stalled.replies[1] === LARGE.repeat(100)).toBe(true)
})

test('a request that waits for a download holds up no other, and then starts again', async () => {
  const peer = schedulerWith()({ parallel: 4 })
  let arrive
  let [count, hasArrived] = [0, false]
  const arrived = new Promise((resolve) => (arrive = resolve))
  peer.ask(3, () => {
    if (++count > 1 && !hasArrived) throw new NotYet(arrived)
    return 'a'
  })
  peer.ask(1)
  await turns(5)
  expect(peer.replies).toEqual(['.'])
  hasArrived = true
  arrive()
  await turns(5)
  expect(peer.replies).toEqual(['.', 'aaa'])
})

test('one that never gets further that way waits for its data in the end', async () => {
  const peer = schedulerWith()()
  peer.ask(1, () => {
    if (!mayWait()) throw new NotYet(Promise.resolve())
    return 'a'
  })
  await turns(120)
  expect(peer.replies).toEqual(['a'])
})
