package pgcatalog

// The catalogs of features that cgsql lacks.
func init() {
	empty("pg_amop", 2602, `oid oid, amopfamily oid, amoplefttype oid, amoprighttype oid, amopstrategy int2, amoppurpose char, amopopr oid,
		amopmethod oid, amopsortfamily oid`)
	empty("pg_amproc", 2603, `oid oid, amprocfamily oid, amproclefttype oid, amprocrighttype oid, amprocnum int2, amproc regproc`)
	empty("pg_auth_members", 1261, `oid oid, roleid oid, member oid, grantor oid, admin_option bool, inherit_option bool, set_option bool`)
	empty("pg_conversion", 2607, `oid oid, conname name, connamespace oid, conowner oid, conforencoding int4, contoencoding int4,
		conproc regproc, condefault bool`)
	empty("pg_db_role_setting", 2964, `setdatabase oid, setrole oid, setconfig _text`)
	empty("pg_default_acl", 826, `oid oid, defaclrole oid, defaclnamespace oid, defaclobjtype char, defaclacl _aclitem`)
	empty("pg_event_trigger", 3466, `oid oid, evtname name, evtevent name, evtowner oid, evtfoid oid, evtenabled char, evttags _text`)
	empty("pg_foreign_data_wrapper", 2328, `oid oid, fdwname name, fdwowner oid, fdwhandler oid, fdwvalidator oid, fdwacl _aclitem,
		fdwoptions _text`)
	empty("pg_foreign_server", 1417, `oid oid, srvname name, srvowner oid, srvfdw oid, srvtype text, srvversion text, srvacl _aclitem,
		srvoptions _text`)
	empty("pg_foreign_table", 3118, `ftrelid oid, ftserver oid, ftoptions _text`)
	empty("pg_inherits", 2611, `inhrelid oid, inhparent oid, inhseqno int4, inhdetachpending bool`)
	empty("pg_init_privs", 3394, `objoid oid, classoid oid, objsubid int4, privtype char, initprivs _aclitem`)
	empty("pg_largeobject_metadata", 2995, `oid oid, lomowner oid, lomacl _aclitem`)
	empty("pg_opfamily", 2753, `oid oid, opfmethod oid, opfname name, opfnamespace oid, opfowner oid`)
	empty("pg_partitioned_table", 3350, `partrelid oid, partstrat char, partnatts int2, partdefid oid, partattrs int2vector,
		partclass oidvector, partcollation oidvector, partexprs pg_node_tree`)
	empty("pg_policies", 12018, `schemaname name, tablename name, policyname name, permissive text, roles _name, cmd text, qual text,
		with_check text`)
	empty("pg_policy", 3256, `oid oid, polname name, polrelid oid, polcmd char, polpermissive bool, polroles _oid, polqual pg_node_tree,
		polwithcheck pg_node_tree`)
	empty("pg_publication", 6104, `oid oid, pubname name, pubowner oid, puballtables bool, pubinsert bool, pubupdate bool, pubdelete bool,
		pubtruncate bool, pubviaroot bool`)
	empty("pg_publication_namespace", 6237, `oid oid, pnpubid oid, pnnspid oid`)
	empty("pg_publication_rel", 6106, `oid oid, prpubid oid, prrelid oid, prqual pg_node_tree, prattrs int2vector`)
	empty("pg_range", 3541, `rngtypid oid, rngsubtype oid, rngmultitypid oid, rngcollation oid, rngsubopc oid, rngcanonical regproc,
		rngsubdiff regproc`)
	empty("pg_seclabel", 3596, `objoid oid, classoid oid, objsubid int4, provider text, label text`)
	empty("pg_seclabels", 12099, `objoid oid, classoid oid, objsubid int4, objtype text, objnamespace oid, objname text, provider text,
		label text`)
	empty("pg_shdepend", 1214, `dbid oid, classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, deptype char`)
	empty("pg_shseclabel", 3592, `objoid oid, classoid oid, provider text, label text`)
	empty("pg_statistic_ext", 3381, `oid oid, stxrelid oid, stxname name, stxnamespace oid, stxowner oid, stxkeys int2vector,
		stxstattarget int2, stxkind _char, stxexprs pg_node_tree`)
	empty("pg_transform", 3576, `oid oid, trftype oid, trflang oid, trffromsql regproc, trftosql regproc`)
	empty("pg_ts_config", 3602, `oid oid, cfgname name, cfgnamespace oid, cfgowner oid, cfgparser oid`)
	empty("pg_ts_dict", 3600, `oid oid, dictname name, dictnamespace oid, dictowner oid, dicttemplate oid, dictinitoption text`)
	empty("pg_ts_parser", 3601, `oid oid, prsname name, prsnamespace oid, prsstart regproc, prstoken regproc, prsend regproc,
		prsheadline regproc, prslextype regproc`)
	empty("pg_ts_template", 3764, `oid oid, tmplname name, tmplnamespace oid, tmplinit regproc, tmpllexize regproc`)
	empty("pg_user_mappings", 12334, `umid oid, srvid oid, srvname name, umuser oid, usename name, umoptions _text`)
}
