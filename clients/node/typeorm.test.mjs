import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { ArrayContains, DataSource, EntitySchema, ILike } from 'typeorm'

const entities = (changes = {}) => [
  new EntitySchema({
    name: 'owner',
    columns: {
      id: { type: 'uuid', primary: true, generated: 'uuid' },
      name: { type: 'varchar', length: 20, unique: true, comment: 'shown to all' },
      kind: { type: 'enum', enum: ['shop', 'home'], default: 'shop' },
      size: { type: 'int', generatedType: 'STORED', asExpression: 'length(name)' },
      code: { type: 'text', collation: 'C', nullable: true },
      ...changes,
    },
  }),
  new EntitySchema({
    name: 'place',
    columns: {
      id: { type: 'bigint', primary: true, generated: 'increment' },
      added: { type: 'timestamptz', precision: 3, createDate: true },
      price: { type: 'numeric', precision: 8, scale: 2, default: 0 },
      open: { type: 'boolean', default: false },
      tags: { type: 'text', array: true, default: '{a}' },
      meta: { type: 'jsonb', default: {} },
      embedding: { type: 'vector', length: 3 },
      geom: { type: 'geometry', spatialFeatureType: 'Point', srid: 4326 },
      area: { type: 'geography', spatialFeatureType: 'Polygon', srid: 4326, nullable: true },
    },
    relations: { owner: { type: 'many-to-one', target: 'owner', onDelete: 'CASCADE' } },
    indices: [{ columns: ['geom'], spatial: true }, { columns: ['price', 'added'], where: 'open' }],
    checks: [{ expression: 'price >= 0' }],
  }),
  new EntitySchema({ name: 'dear', type: 'view', expression: 'SELECT id FROM place WHERE price > 5', columns: { id: { type: 'bigint' } } }),
]
const connect = (changes) => new DataSource({ type: 'postgres', url: process.env.URL, entities: entities(changes) }).initialize()
const drift = async (source) => (await source.driver.createSchemaBuilder().log()).upQueries.map((query) => query.query)
const db = await connect()
const [owners, places] = ['owner', 'place'].map((name) => db.getRepository(name))
after(() => db.destroy())

test('synchronize leaves no drift', async () => {
  await db.synchronize()
  assert.deepEqual(await drift(db), [])
})

test('write', async () => {
  const owner = await owners.save({ name: 'ann' })
  await places.save(Array.from({ length: 50 }, (_, n) => ({ owner, embedding: [n, 0, 0], geom: { type: 'Point', coordinates: [n, n] } })))
  await owners.upsert({ name: 'ann', kind: 'home' }, { conflictPaths: ['name'], skipUpdateIfNoValuesChanged: true })
  await assert.rejects(owners.insert({ name: 'ann' }), { code: '23505' })
})

test('search', async () => {
  const nearest = await places.createQueryBuilder('p').innerJoinAndSelect('p.owner', 'o').where('p.geom && ST_MakeEnvelope(0, 0, :edge, :edge, 4326)')
    .orderBy('p.embedding <-> :q').setParameters({ edge: 9, q: '[99,0,0]' }).limit(1).getOne()
  assert.deepEqual([nearest.embedding, nearest.geom.coordinates, nearest.owner.kind, nearest.owner.size], [[9, 0, 0], [9, 9], 'home', 3])
})

test('pages and locks', async () => {
  const [page, count] = await places.findAndCount({ where: { tags: ArrayContains(['a']), owner: { name: ILike('A%') } }, relations: { owner: true }, skip: 45, take: 10 })
  assert.deepEqual([page.length, count], [5, 50])
  await db.transaction('REPEATABLE READ', (manager) => manager.findOneOrFail('owner', { where: { name: 'ann' }, lock: { mode: 'pessimistic_write' } }))
})

test('changed entities are migrated', async (t) => {
  const changed = await connect({ kind: { type: 'enum', enum: ['home', 'park'], default: 'park' }, age: { type: 'smallint', nullable: true } })
  t.after(() => changed.destroy())
  await changed.synchronize()
  assert.deepEqual(await drift(changed), [])
})

test('drop', async () => {
  await db.dropDatabase()
  assert.equal(await db.createQueryRunner().hasTable('place'), false)
})
