const MIB = 2 ** 20

/** What one client can cost the others. docs/server.md states each. */
export const LIMITS = {
  connections: 512,
  requestBytes: MIB / 4,
  /** How deep objects and lists may lie within one another. */
  nesting: 25,
  /** The values in a request, at any depth. Once parsed, each takes many times its text's room. */
  values: 10_000,
  /** The time to send a whole HTTP request. */
  sendMs: 30_000,
  /** With so many requests that await a reply, or replies unread, a connection is not read. */
  inFlight: 16,
  /** Requests that await their reply, on all connections. */
  queued: 8192,
  /** Long requests under way at once. */
  longRequests: 128,
  /** Large replies being made at once. The others wait in line. */
  largeReplies: 16,
  /** The time spent on one request, not counting its waits. */
  workMs: 60_000,
  replyBytes: 96 * MIB,
  /** All requests that wait and all replies that are not yet read. */
  heldBytes: 100 * MIB,
  /** How long a client may go without finishing a reply that awaits it. */
  readMs: 120_000,
}

export type Limits = typeof LIMITS
