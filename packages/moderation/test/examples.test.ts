import { decodeSeed, fromHex } from '@cable/codec'
import { describe, expect, it } from 'vitest'
import { aleph, bert, cashew, effectOf, inTest, privately, story, ursula, xu } from './story.ts'

describe('the worked examples', () => {
  it('replaces a role with a newer one by the same author (moderation 4.2.3)', () => {
    const s = story()
    const first = s.role(aleph, bert, 'mod')
    const second = s.role(aleph, bert, 'admin')
    const view = s.view({ self: aleph })
    expect(view.role(bert)).toBe('admin')
    expect([effectOf(view, first), effectOf(view, second)]).toEqual(['superseded', 'applied'])
  })

  it("keeps the local user's admin whom another admin demotes (moderation 4.2.5.1.1)", () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(ursula, bert, 'admin')
    const demotion = s.role(aleph, bert, 'user')
    expect(s.view().role(bert)).toBe('admin')
    expect(effectOf(s.view(), demotion)).toBe('overruled')
  })

  it("keeps the local user's normal user whom an admin promotes (moderation 4.2.5.1.1)", () => {
    const s = story()
    s.role(ursula, aleph, 'admin')
    s.role(ursula, xu, 'user')
    s.role(aleph, xu, 'mod')
    expect(s.view().role(xu)).toBe('user')
  })

  it('gives the role with the most capabilities (moderation 4.2.5.1.2)', () => {
    const s = story()
    s.role(ursula, bert, 'admin')
    s.role(ursula, aleph, 'admin')
    s.role(aleph, cashew, 'mod')
    s.role(bert, cashew, 'admin')
    expect(s.view().role(cashew)).toBe('admin')
  })

  it('regards a user without a role as a normal user (moderation 4.2.5.1.3)', () => {
    expect(story().view().role(xu)).toBe('user')
  })

  it('combines the rules across a channel and the cabal (moderation 4.2.5.1.4)', () => {
    const s = story()
    const rolesOfAleph = () => ['test', 'other', undefined].map((channel) => s.view().role(aleph, channel))
    s.role(ursula, bert, 'admin')
    s.role(ursula, aleph, 'mod', inTest)
    s.role(bert, aleph, 'admin')
    expect(rolesOfAleph()).toEqual(['mod', 'admin', 'admin'])
    s.role(ursula, aleph, 'user')
    expect(rolesOfAleph()).toEqual(['mod', 'user', 'user'])
  })

  it('hides a user everywhere but where they were later unhidden (moderation 4.4)', () => {
    const s = story()
    s.act(ursula, 'hide-user', xu)
    s.act(ursula, 'unhide-user', xu, inTest)
    expect([s.view().hidesUser(xu, 'test'), s.view().hidesUser(xu, 'other')]).toEqual([false, true])
  })

  it('undoes a block with an unblock (moderation 4.4.1.1)', () => {
    const s = story()
    s.block(ursula, xu, { timestamp: 1600000000000, notify: true })
    expect(s.view().blocks(xu)).toBe(true)
    s.unblock(ursula, xu, { timestamp: 1700000000000 })
    expect(s.view().blocks(xu)).toBe(false)
  })

  it('makes the undoing action the relevant one (moderation 4.4.2)', () => {
    const s = story()
    const hide = s.act(aleph, 'hide-user', bert, inTest)
    const unhide = s.act(aleph, 'unhide-user', bert, inTest)
    const view = s.view({ self: aleph })
    expect(view.hidesUser(bert, 'test')).toBe(false)
    expect(effectOf(view, hide)).toBe('superseded')
    expect(view.state({ channels: ['test'], oldest: 0 })).toEqual([unhide])
  })

  it('applies actions from oldest to newest (moderation 4.4.4)', () => {
    const s = story()
    s.act(ursula, 'hide-user', xu, { timestamp: 1722222222222 })
    s.act(ursula, 'hide-user', xu, { timestamp: 1700000000000 })
    s.act(ursula, 'unhide-user', xu, { timestamp: 1711111111111 })
    const times = s
      .view()
      .log()
      .map(({ post }) => post.timestamp)
    expect(times).toEqual([1700000000000, 1711111111111, 1722222222222])
    expect(s.view().hidesUser(xu)).toBe(true)
  })

  it("shows, but does not apply, one mod's block of another (moderation 4.4.5)", () => {
    const s = story()
    s.role(ursula, aleph, 'mod')
    s.role(ursula, bert, 'mod')
    const block = s.block(aleph, bert)
    expect(s.view().blocks(bert)).toBe(false)
    expect(effectOf(s.view(), block)).toBe('protected')
  })

  it('wants a local-only hide undone by a local-only post (moderation 4.5.1)', () => {
    const s = story()
    s.act(ursula, 'hide-user', xu, privately)
    expect(s.view().mustBeLocalOnly(s.act(ursula, 'unhide-user', xu))).toBe(true)
  })

  it('reads a seed of two admins and a mod (moderation 4.7.3)', () => {
    const keys = ['a1', 'b2', 'c3'].map((byte) => byte.repeat(32))
    const roles = decodeSeed(fromHex(`02${keys[0]}02${keys[1]}01${keys[2]}`))
    const view = story().view({ seed: { roles } })
    expect(keys.map((key) => view.role(key))).toEqual(['admin', 'admin', 'mod'])
  })
})
