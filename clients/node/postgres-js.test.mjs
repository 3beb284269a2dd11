import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { after, test } from 'node:test'
import postgres from 'postgres'

const sql = postgres(process.env.URL, { max: 1 })
after(() => sql.end())

test('pipelined searches', async () => {
  const search = (edge) => sql`SELECT id::int FROM items WHERE geom && ST_MakeEnvelope(0, 0, ${edge}, ${edge}, 4326)
    AND ts >= ${new Date('2024-01-02')} ORDER BY embedding <-> ${'[99,0,0]'} LIMIT ${1}`
  assert.deepEqual((await Promise.all([5, 6, 7].map(search))).map(([row]) => row.id), [5, 6, 7])
})

test('a transaction with a savepoint', async () => {
  await sql.begin('isolation level repeatable read', async (sql) => {
    await sql`INSERT INTO items ${sql(Array.from({ length: 900 }, (_, n) => ({ id: n + 100, tags: ['x'], meta: { n } })))}`
    await assert.rejects(sql.savepoint((sql) => sql`INSERT INTO items (id) VALUES (NULL)`), { code: '23502', column_name: 'id' })
    assert.equal((await sql`UPDATE items SET ${sql({ price: 3 })} WHERE id IN ${sql([100, 101])}`).count, 2)
  })
})

test('cursor', async () => {
  const sizes = []
  await sql`SELECT meta FROM items WHERE tags = ${['x']}`.cursor(500, (rows) => { sizes.push(rows.length) })
  assert.deepEqual(sizes, [500, 400])
})

test('copy', async () => {
  await pipeline(Readable.from(['2000\ta\n', '2001\t\\N\n']), await sql`COPY items (id, name) FROM STDIN`.writable())
  assert.deepEqual((await sql`SELECT name FROM items WHERE id >= 2000 ORDER BY id`.values()).flat(), ['a', null])
})

test('arrays of the types of extensions', async () => {
  assert.deepEqual((await sql`SELECT ARRAY[embedding, '[1]'] AS both FROM items WHERE id = 2`)[0].both, ['[2,0,0]', '[1]'])
})

test('describe', async () => {
  const { types, columns } = await sql`SELECT name FROM items WHERE ts > ${''} AND id = ANY(${''})`.describe()
  assert.deepEqual([types, columns[0].type, columns[0].number], [[1184, 1016], 1043, 2])
})

test('listen', async () => {
  const heard = new Promise((resolve) => sql.listen('news', resolve, () => sql.notify('news', 'hello')))
  assert.equal(await heard, 'hello')
})
