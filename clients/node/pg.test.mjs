import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { after, test } from 'node:test'
import pg from 'pg'
import copy from 'pg-copy-streams'
import Cursor from 'pg-cursor'
import pgvector from 'pgvector/pg'

const db = new pg.Client({ connectionString: process.env.URL, statement_timeout: 50_000 })
await db.connect()
after(() => db.end())

test('search', async () => {
  await pgvector.registerTypes(db)
  const search = 'SELECT tags, meta, embedding FROM items WHERE geom && ST_MakeEnvelope(0, 0, $1, $1, 4326) AND ts < $2 ORDER BY embedding <-> $3 LIMIT $4'
  for (const name of [undefined, 'search', 'search']) {
    const { rows } = await db.query({ name, text: search, values: [20, new Date('2024-01-13'), pgvector.toSql([99, 0, 0]), 1] })
    assert.deepEqual(rows, [{ tags: ['a', 'b'], meta: { n: 11 }, embedding: [11, 0, 0] }])
  }
})

test('values come back', async () => {
  const values = [Buffer.from([0, 255]), new Date(0), [[1, null], [2, 3]], ['a"\\', 'NULL'], { a: [1] }, '1.50', null]
  const query = 'SELECT $1::bytea, $2::timestamptz, $3::int[], $4::text[], $5::jsonb, $6::numeric, $7::uuid'
  assert.deepEqual((await db.query({ text: query, values, rowMode: 'array' })).rows, [values])
})

test('each statement has a result', async () => {
  const results = await db.query('SELECT 1; UPDATE items SET price = 2 WHERE id < 3; -- the end')
  assert.deepEqual(results.map((result) => [result.command, result.rowCount]), [['SELECT', 1], ['UPDATE', 2]])
})

test('copy, split in mid-row', async () => {
  const lines = Array.from({ length: 3000 }, (_, n) => `${n + 100},copied ${n}\n`).join('')
  await pipeline(Readable.from(lines.match(/[^]{1,777}/g)), db.query(copy.from('COPY items (id, name) FROM STDIN CSV')))
  assert.equal(await text(db.query(copy.to('COPY (SELECT id, name FROM items WHERE id > 99 ORDER BY id) TO STDOUT CSV'))), lines)
})

test('cursor', async () => {
  const cursor = db.query(new Cursor('SELECT id FROM items WHERE id > $1', [99]))
  assert.deepEqual([(await cursor.read(2000)).length, (await cursor.read(600)).length], [2000, 600])
  await cursor.close()
})

test('notices and notifications', async () => {
  const [[notice], [notification]] = await Promise.all([
    once(db, 'notice'), once(db, 'notification'), db.query("LISTEN news; NOTIFY news, 'hello'; CREATE TABLE IF NOT EXISTS items ()")])
  assert.deepEqual([notice.code, notification.payload, notification.processId], ['42P07', 'hello', db.processID])
})

test('the fields of errors', async () => {
  await assert.rejects(db.query('INSERT INTO items (id) VALUES ($1)', [1]),
    { code: '23505', schema: 'public', table: 'items', constraint: 'items_pkey', detail: 'Key (id)=(1) already exists.' })
  await assert.rejects(db.query('SELECT nme FROM items'), { code: '42703', position: '8', hint: 'Perhaps you meant to reference the column "items.name".' })
  await assert.rejects(db.query('SELECT $1::int', [1, 2]), { code: '08P01' })
  await assert.rejects(db.query('SELECT $1::vector(3)', ['[1]']), { code: '22000', message: 'expected 3 dimensions, not 1' })
})
