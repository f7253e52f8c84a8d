import { describe, expect, it } from 'vitest'
import { CabalGrants } from '../src/role-scope.ts'
import { aleph, bert, cashew, effectOf, inTest, seedOf, story, ursula, xu } from './story.ts'

const rolesOf = (view, users, channel?) => users.map((user) => view.role(user, channel))

describe('roles', () => {
  it('applies a cabal role in every channel, and a channel role only there (moderation 4.1, 4.1.1)', () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    s.role(ursula, bert, 'admin', inTest)
    s.role(bert, cashew, 'mod', inTest)
    s.role(bert, xu, 'mod', { channel: 'other' })
    expect(rolesOf(s.view(), [aleph, bert, cashew, xu], 'test')).toEqual(['mod', 'admin', 'mod', 'user'])
    expect(rolesOf(s.view(), [aleph, bert, cashew, xu], 'other')).toEqual(['mod', 'user', 'user', 'user'])
    expect(s.view().roles()).toEqual([
      { publicKey: ursula, role: 'admin', channel: '' },
      { publicKey: aleph, role: 'mod', channel: '' },
      { publicKey: bert, role: 'admin', channel: 'test' },
      { publicKey: cashew, role: 'mod', channel: 'test' },
    ])
  })

  it('takes all spellings of a channel for one context', () => {
    const s = story()
    s.role(ursula, aleph, 'admin', { channel: 'Straße' })
    s.role(ursula, aleph, 'mod', { channel: 'STRASSE' })
    expect(s.view().role(aleph, 'strasse')).toBe('mod')
    expect(s.view().roles().at(-1)).toEqual({ publicKey: aleph, role: 'mod', channel: 'Straße' })
  })

  it('gives authority only along a path of admins from the local user (moderation 4.2, 4.2.1.1)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'admin')
    s.role(bert, cashew, 'mod')
    expect(rolesOf(s.view(), [aleph, bert, cashew])).toEqual(['admin', 'admin', 'mod'])
    expect(rolesOf(s.view({ self: xu }), [ursula, aleph, bert, cashew])).toEqual(Array(4).fill('user'))
  })

  it("does not apply a mod's roles (moderation 5.1.2.2)", () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    const role = s.role(aleph, bert, 'mod')
    expect(s.view().role(bert)).toBe('user')
    expect(effectOf(s.view(), role)).toBe('no-authority')
  })

  it('keeps one role for each author, recipient and context (moderation 4.2.2, 5.1.2.1)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'admin')
    s.role(aleph, bert, 'mod', inTest)
    s.role(aleph, bert, 'user')
    expect([s.view().role(bert), s.view().role(bert, 'test')]).toEqual(['user', 'mod'])
  })

  it('does not lower a cabal role with a channel role by the same author (moderation 4.2.5)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    const lower = s.role(ursula, aleph, 'user', inTest)
    expect(s.view().role(aleph, 'test')).toBe('admin')
    expect(effectOf(s.view(), lower)).toBe('overruled')
  })

  it('always regards the local user as an admin (moderation 4.2.1, 4.2.5)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, ursula, 'user')
    expect(s.view({ declined: new Set([ursula]), ...seedOf({ ursula: 'mod' }) }).role(ursula)).toBe('admin')
    expect(s.view().role(ursula, 'test')).toBe('admin')
  })

  it('ignores a role for oneself (moderation 4.4.3)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    const role = s.role(aleph, aleph, 'admin')
    expect(effectOf(s.view(), role)).toBe('invalid')
  })

  it('does not inherit roles from before, or from the instant of, the promotion (moderation 4.2.5)', () => {
    const s = story()
    s.role(aleph, bert, 'mod')
    const { timestamp } = s.role(ursula, aleph, 'admin')
    s.role(aleph, cashew, 'mod', { timestamp })
    s.role(aleph, xu, 'mod', { timestamp: timestamp + 1 })
    expect(rolesOf(s.view(), [bert, cashew, xu])).toEqual(['user', 'user', 'mod'])
  })

  it('restores the earlier role when a role is deleted (moderation 5.1.2)', () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    s.remove(s.role(ursula, aleph, 'admin'))
    expect(s.view().role(aleph)).toBe('mod')
  })

  it('regards a user who declines roles as a normal user (moderation 4.2.3, 4.2.4)', () => {
    const s = story()
    const role = s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'mod')
    s.act(aleph, 'hide-user', xu)
    const view = s.view({ declined: new Set([aleph, cashew]), ...seedOf({ cashew: 'admin' }) })
    expect(rolesOf(view, [aleph, bert, cashew])).toEqual(['user', 'user', 'user'])
    expect(view.hidesUser(xu)).toBe(false)
    expect(effectOf(view, role)).toBe('declined')
    expect(s.view({ self: aleph, declined: new Set([aleph]) }).role(bert)).toBe('mod')
  })
})

describe('revocation', () => {
  it("takes an admin's roles down with them, for good (moderation 4.2.5)", () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'admin')
    s.role(bert, cashew, 'mod')
    s.role(ursula, aleph, 'mod')
    expect(rolesOf(s.view(), [aleph, bert, cashew])).toEqual(['mod', 'user', 'user'])
    s.role(ursula, aleph, 'admin')
    expect(rolesOf(s.view(), [aleph, bert, cashew])).toEqual(['admin', 'user', 'user'])
  })

  it('keeps their roles in the channels where they are still an admin (moderation 4.2.5)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(ursula, aleph, 'admin', inTest)
    const role = s.role(aleph, bert, 'mod')
    s.role(ursula, aleph, 'user')
    expect([s.view().role(bert, 'test'), s.view().role(bert, 'other')]).toEqual(['mod', 'user'])
    expect(effectOf(s.view(), role)).toBe('partly-applied')
  })

  it('keeps the roles of an admin who was never without a vouch (moderation 1.3.2)', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'admin')
    s.role(bert, cashew, 'mod')
    s.role(ursula, bert, 'admin')
    s.role(ursula, aleph, 'user')
    s.role(ursula, bert, 'admin')
    expect(rolesOf(s.view(), [aleph, bert, cashew])).toEqual(['user', 'admin', 'mod'])
  })

  it('does not let a cycle of admins sustain itself (moderation 4.2.1.1.2)', () => {
    const s = story()
    s.role(ursula, xu, 'admin')
    s.role(xu, aleph, 'admin')
    s.role(aleph, bert, 'admin')
    s.role(bert, cashew, 'admin')
    s.role(cashew, aleph, 'admin')
    s.role(xu, aleph, 'user')
    expect(rolesOf(s.view(), [aleph, bert, cashew])).toEqual(['user', 'user', 'user'])
  })

  it('raises and fells a chain of 20,000 admins', () => {
    const s = story()
    for (let n = 0; n < 20_000; n++) s.role(n === 0 ? ursula : `admin${n}`, `admin${n + 1}`, 'admin')
    expect(s.view().role('admin20000')).toBe('admin')
    s.role(ursula, 'admin1', 'user')
    expect(s.view().roles()).toHaveLength(1)
  })
})

describe('a seed', () => {
  it('applies posts of any age, within the role given, and adds none (moderation 4.7.2)', () => {
    const s = story()
    s.role(aleph, cashew, 'mod', { timestamp: 0 })
    s.role(bert, xu, 'mod')
    s.act(bert, 'hide-user', xu, { timestamp: 0 })
    const view = s.view(seedOf({ aleph: 'admin', bert: 'mod' }))
    expect(rolesOf(view, [aleph, bert, cashew, xu], 'test')).toEqual(['admin', 'mod', 'mod', 'user'])
    expect(view.hidesUser(xu)).toBe(true)
    expect(view.state({ channels: [], oldest: 0 })).toHaveLength(3)
  })

  it('gives defaults that any admin can override (moderation 4.7.2)', () => {
    const s = story()
    s.role(bert, xu, 'mod')
    s.role(aleph, bert, 'user')
    s.role(bert, aleph, 'user')
    s.role(aleph, cashew, 'user', inTest)
    const view = s.view(seedOf({ aleph: 'admin', bert: 'admin', cashew: 'mod' }))
    expect(rolesOf(view, [aleph, bert, cashew, xu])).toEqual(['admin', 'user', 'mod', 'user'])
    expect(view.role(cashew, 'test')).toBe('user')
  })

  it('returns to the default when the admin who overrode it falls', () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(aleph, bert, 'user')
    s.role(ursula, aleph, 'user')
    expect(s.view(seedOf({ bert: 'admin' })).role(bert)).toBe('admin')
  })

  it('lets an appointee vouch for a seed admin, but not shield them', () => {
    const s = story()
    const seed = seedOf({ aleph: 'admin', cashew: 'admin' })
    s.role(aleph, bert, 'admin')
    s.role(bert, aleph, 'admin')
    expect(rolesOf(s.view(seed), [aleph, bert])).toEqual(['admin', 'admin'])
    s.role(cashew, aleph, 'user')
    expect(rolesOf(s.view(seed), [aleph, bert])).toEqual(['user', 'user'])
  })

  it('sets aside the demotion of a seed admin by their own appointee', () => {
    const s = story()
    s.role(aleph, bert, 'admin')
    s.role(aleph, cashew, 'mod')
    const demotion = s.role(bert, aleph, 'user')
    const view = s.view(seedOf({ aleph: 'admin' }))
    expect(rolesOf(view, [aleph, bert, cashew])).toEqual(['admin', 'admin', 'mod'])
    expect(effectOf(view, demotion)).toBe('overruled')
  })

  it('ends at its revocation, and leaves what was applied (moderation 4.7.2)', () => {
    const s = story()
    s.role(aleph, bert, 'admin')
    s.act(aleph, 'hide-user', xu)
    const seed = seedOf({ aleph: 'admin' }, s.now())
    s.role(aleph, cashew, 'admin')
    s.act(aleph, 'hide-user', cashew)
    s.role(bert, xu, 'mod')
    const view = s.view(seed)
    expect(rolesOf(view, [aleph, bert, cashew, xu])).toEqual(['user', 'admin', 'user', 'mod'])
    expect([view.hidesUser(xu), view.hidesUser(cashew)]).toEqual([true, false])
    s.role(ursula, bert, 'user')
    expect(rolesOf(s.view(seed), [bert, xu])).toEqual(['user', 'user'])
  })
})

it('replays a channel without the cabal roles that its own do not touch', () => {
  const grant = (author, recipient, order) => ({ author, recipient, order })
  const cabal = [grant(0, 1, 0), grant(1, 2, 1), grant(2, 3, 2), grant(1, 4, 4), grant(0, 5, 5)]
  const own = grant(0, 2, 3)
  const { affected, grants } = new CabalGrants(cabal, 0).scopeOf([own])
  expect([[...affected], grants]).toEqual([
    [2, 3],
    [...cabal.slice(0, 3), own],
  ])
})
