import { describe, expect, it } from 'vitest'
import { aleph, bert, cashew, inTest, privately, seedOf, story, ursula, xu } from './story.ts'

describe('the moderation state', () => {
  it("holds everyone's posts for the channels asked for and the cabal (moderation 5.2.1.1)", () => {
    const s = story()
    const wanted = [
      s.role(aleph, bert, 'admin'),
      s.role(aleph, bert, 'user'),
      s.role(aleph, bert, 'mod', inTest),
      s.act(bert, 'hide-user', xu),
      s.act(bert, 'drop-channel', [], inTest),
    ]
    s.role(aleph, bert, 'mod', { channel: 'other' })
    s.act(bert, 'hide-user', xu, { channel: 'other' })
    expect(s.view().state({ channels: ['TEST'], oldest: 0 })).toEqual(wanted)
  })

  it('starts at `oldest`, but holds every block and unblock (moderation 5.2.1.1)', () => {
    const s = story()
    const blocks = [s.block(aleph, xu), s.unblock(aleph, xu)]
    s.role(aleph, bert, 'mod')
    s.act(aleph, 'hide-user', xu)
    const recent = s.act(aleph, 'hide-user', cashew)
    expect(s.view().state({ channels: [], oldest: recent.timestamp })).toEqual([...blocks, recent])
  })

  it('holds an action that is still relevant for one of its recipients (moderation 4.4.2)', () => {
    const s = story()
    s.act(aleph, 'hide-user', [xu, bert])
    s.act(aleph, 'unhide-user', xu)
    expect(s.view().state({ channels: [], oldest: 0 })).toEqual(s.posts)
  })

  it('leaves out declined roles, and every trace of local-only posts (moderation 4.5, 5.2.1.1)', () => {
    const s = story()
    const hide = s.act(ursula, 'hide-user', xu)
    s.act(ursula, 'unhide-user', xu, privately)
    s.block(ursula, xu, privately)
    s.role(ursula, bert, 'mod')
    expect(s.view({ declined: new Set([bert]) }).state({ channels: [], oldest: 0 })).toEqual([hide])
  })
})

describe('what must be local-only (moderation 4.5.1)', () => {
  const draft = story()

  it('is the undoing of a local-only action on an overlapping target', () => {
    const s = story()
    s.act(ursula, 'hide-user', xu, { ...inTest, ...privately })
    s.act(ursula, 'hide-user', cashew, privately)
    s.act(ursula, 'drop-channel', [], { ...inTest, ...privately })
    s.act(ursula, 'hide-user', bert)
    const must = (...args) => s.view().mustBeLocalOnly(draft.act(ursula, ...args))
    expect(must('unhide-user', [bert, xu], { channel: 'TEST' })).toBe(true)
    expect(must('unhide-user', xu)).toBe(true)
    expect(must('unhide-user', cashew, inTest)).toBe(true)
    expect(must('undrop-channel', [], inTest)).toBe(true)
    expect(must('unhide-user', xu, { channel: 'other' })).toBe(false)
    expect(must('unhide-user', bert)).toBe(false)
    expect(must('hide-user', xu, inTest)).toBe(false)
  })

  it('is nothing more once that action is undone', () => {
    const s = story()
    s.act(ursula, 'hide-user', xu, { ...inTest, ...privately })
    s.act(ursula, 'unhide-user', xu, privately)
    const bodies = [
      draft.act(ursula, 'hide-user', xu),
      draft.act(ursula, 'unhide-user', xu, inTest),
      draft.text(ursula),
    ]
    expect(bodies.filter((body) => s.view().mustBeLocalOnly(body))).toEqual([])
  })

  it('is the unblock, and then the undrop, of a local-only block', () => {
    const s = story()
    const must = () =>
      [false, true].map((undrop) => s.view().mustBeLocalOnly(draft.unblock(ursula, xu, { undrop })))
    s.block(ursula, xu, { drop: true, ...privately })
    expect(must()).toEqual([true, true])
    s.unblock(ursula, xu, privately)
    expect(must()).toEqual([false, true])
    s.unblock(ursula, xu, { undrop: true, ...privately })
    expect(must()).toEqual([false, false])
  })

  it('is the lowering of a local-only role', () => {
    const s = story()
    s.role(ursula, xu, 'mod', privately)
    const must = (...args) => s.view().mustBeLocalOnly(draft.role(ursula, xu, ...args))
    expect([must('user'), must('admin'), must('user', inTest)]).toEqual([true, false, false])
  })
})

describe('changes', () => {
  const nothing = { posts: [], channels: [], users: [] }
  function changesOf(s, step, options?) {
    const earlier = s.view(options)
    step()
    return s.view(options).changesSince(earlier)
  }

  it('name each drop once (moderation 4.4.6)', () => {
    const s = story()
    const { hash } = s.text(bert)
    const drops = () => {
      s.act(ursula, 'drop-post', hash, inTest)
      s.act(ursula, 'drop-channel', [], { channel: 'Old' })
      s.block(ursula, xu, { drop: true })
    }
    expect(changesOf(s, drops)).toEqual({
      dropped: { posts: [hash], channels: ['old'], users: [xu] },
      lifted: false,
    })
    expect(changesOf(s, () => s.role(ursula, aleph, 'mod'))).toEqual({ dropped: nothing, lifted: false })
  })

  it('name a user whose drop widens', () => {
    const s = story()
    s.block(ursula, xu, { drop: true })
    s.unblock(ursula, xu)
    expect(changesOf(s, () => s.block(ursula, xu, { drop: true })).dropped.users).toEqual([xu])
  })

  it("name a post that its author's role no longer protects", () => {
    const s = story()
    const role = s.role(ursula, bert, 'mod')
    const { hash } = s.text(bert)
    s.act(aleph, 'drop-post', hash, inTest)
    expect(changesOf(s, () => s.remove(role), seedOf({ aleph: 'mod' })).dropped.posts).toEqual([hash])
  })

  it.each([
    [
      'an undropped post',
      (s) => s.act(ursula, 'drop-post', 'ab', inTest),
      (s) => s.act(ursula, 'undrop-post', 'ab', inTest),
    ],
    [
      'an undropped channel',
      (s) => s.act(ursula, 'drop-channel', [], inTest),
      (s) => s.act(ursula, 'undrop-channel', [], inTest),
    ],
    ['a private unblock', (s) => s.block(ursula, xu, privately), (s) => s.unblock(ursula, xu, privately)],
    [
      'an undropped user',
      (s) => [s.block(ursula, xu, { drop: true }), s.unblock(ursula, xu)],
      (s) => s.unblock(ursula, xu, { undrop: true }),
    ],
    ["a stranger's unblock", (s) => s.block(aleph, xu), (s) => s.unblock(aleph, xu)],
    ['a deleted block', (s) => s.block(aleph, xu), (s) => s.posts.pop()],
    [
      'an unblock that turns out to be a notice',
      (s) => s.unblock(aleph, xu),
      (s) => s.block(aleph, xu, { notify: true, timestamp: 1 }),
    ],
  ])('report %s as lifted (moderation 4.4.6.1)', (_, impose, lift) => {
    const s = story()
    expect(changesOf(s, () => impose(s)).lifted).toBe(false)
    expect(changesOf(s, () => lift(s))).toEqual({ dropped: nothing, lifted: true })
  })

  it('report a user who accepts roles again as lifted', () => {
    const s = story()
    expect(s.view().changesSince(s.view({ declined: new Set([xu]) })).lifted).toBe(true)
  })
})
