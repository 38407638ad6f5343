import fc from 'fast-check'
import { encodeAccountID } from 'ripple-address-codec'
import { expect, it } from 'vitest'
import { addressOf } from '#src/protocol/account-id.js'

it('spells an address as ripple-address-codec does, whatever zeros it starts with', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 20, maxLength: 20 }), fc.nat(20), (id, zeros) => {
      expect(addressOf(id.fill(0, 0, zeros))).toBe(encodeAccountID(id))
    }),
    { numRuns: 1000 },
  )
})
