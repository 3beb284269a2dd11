import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import pgvector from 'pgvector/sequelize'
import { DataTypes, ForeignKeyConstraintError, Op, Sequelize, UniqueConstraintError } from 'sequelize'

pgvector.registerTypes(Sequelize)
const db = new Sequelize(process.env.URL, { logging: false })
const schema = db.getQueryInterface()
after(() => db.close())

const Owner = db.define('owner', {
  name: { type: DataTypes.STRING(20), unique: true },
  motto: { type: DataTypes.TEXT, comment: 'shown to all' },
  kind: { type: DataTypes.ENUM('shop', 'home'), defaultValue: 'shop' },
}, { paranoid: true })
const Place = db.define('place', {
  embedding: DataTypes.VECTOR(3), geom: DataTypes.GEOMETRY('POINT', 4326), meta: DataTypes.JSONB, tags: DataTypes.ARRAY(DataTypes.TEXT),
}, { indexes: [{ fields: ['geom'], using: 'gist' }, { fields: ['embedding'], using: 'hnsw', operator: 'vector_l2_ops' }] })
Owner.hasMany(Place)

test('sync, and sync again', async () => {
  await db.sync()
  await db.sync({ alter: true })
})

test('write', async () => {
  const [owner] = await Owner.findOrCreate({ where: { name: 'ann' } })
  await Place.bulkCreate(Array.from({ length: 50 }, (_, n) => (
    { ownerId: owner.id, embedding: [n, 0, 0], geom: { type: 'Point', coordinates: [n, n] }, meta: { n }, tags: ['a'] })))
  assert.equal((await Owner.upsert({ name: 'ann', kind: 'home' }))[0].id, owner.id)
})

test('search', async () => {
  const [nearest] = await Place.findAll({
    where: { [Op.and]: [db.literal('geom && ST_MakeEnvelope(0, 0, $edge, $edge, 4326)'), { tags: { [Op.contains]: ['a'] } }] },
    order: db.literal('embedding <-> $q'), limit: 1, bind: { edge: 9, q: '[99,0,0]' },
  })
  assert.deepEqual([nearest.geom.coordinates, nearest.embedding], [[9, 9], [9, 0, 0]])
})

test('associations', async () => {
  const { count, rows } = await Owner.findAndCountAll({ include: { model: Place, where: { 'meta.n': { [Op.lt]: 3 } } }, limit: 5 })
  assert.deepEqual([count, rows[0].places.length], [3, 3])
})

test('errors', async () => {
  await assert.rejects(Owner.create({ name: 'ann' }), (error) => error instanceof UniqueConstraintError && error.fields.name === 'ann')
  await assert.rejects(db.transaction((transaction) => Place.create({ ownerId: 0 }, { transaction })), ForeignKeyConstraintError)
})

test('reflect', async () => {
  const { kind, name, motto } = await schema.describeTable('owners')
  assert.deepEqual([kind.special, kind.defaultValue, name.type, motto.comment], [['shop', 'home'], 'shop', 'CHARACTER VARYING(20)', 'shown to all'])
  assert.deepEqual((await schema.showIndex('places')).map((index) => index.fields[0].attribute), ['embedding', 'geom', 'id'])
  assert.deepEqual((await schema.getForeignKeyReferencesForTable('places')).map((key) => key.referencedTableName), ['owners'])
  assert.deepEqual((await schema.showAllTables()).sort(), ['items', 'owners', 'places'])
})

test('migrate', async () => {
  await schema.addColumn('places', 'stars', { type: DataTypes.INTEGER, defaultValue: 1, allowNull: false })
  await schema.changeColumn('places', 'stars', { type: DataTypes.DECIMAL(3, 1) })
  await schema.addConstraint('places', { type: 'check', name: 'rated', fields: ['stars'], where: { stars: [1, 2] } })
  await schema.renameColumn('places', 'stars', 'rating')
  assert.deepEqual((await schema.showConstraint('places')).map((c) => c.constraintType).sort(), ['CHECK', 'CHECK', 'CHECK', 'CHECK', 'FOREIGN KEY', 'PRIMARY KEY'])
  await schema.removeConstraint('places', 'rated')
  await db.drop({})
})
