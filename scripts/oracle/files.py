"""Spark's half of the file exchange: files.py FOLDER.

It writes the records of FOLDER/data.json under FOLDER/spark, and puts what it reads under
FOLDER/kindling in FOLDER/read.json.
"""

import json
import os
import sys
import time
from datetime import date, datetime, timezone
from decimal import Decimal

from pyspark.sql import Row, SparkSession

os.environ["TZ"] = "UTC"
time.tzset()
folder = sys.argv[1]
CODECS = "org.apache.hadoop.io.compress."


def spell(value):
    if isinstance(value, Row):
        return {name: spell(field) for name, field in value.asDict().items()}
    if isinstance(value, (list, tuple)):
        return [spell(item) for item in value]
    if isinstance(value, dict):
        return {"$map": spell(sorted(value.items()))}
    if isinstance(value, (bytes, bytearray)):
        return {"$bytes": value.hex()}
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        return {"$time": round(moment.timestamp() * 1000)}
    if isinstance(value, int) and abs(value) > 2**31:
        return {"$int": str(value)}
    return value


def unspell(tagged):
    if "$int" in tagged:
        return int(tagged["$int"])
    if "$time" in tagged:
        return datetime.fromtimestamp(tagged["$time"] / 1000, timezone.utc)
    if "$bytes" in tagged:
        return bytes.fromhex(tagged["$bytes"])
    return dict(tagged["$map"]) if "$map" in tagged else tagged


def conform(value, kind):
    """JSON has one kind of number and of date, where a DataFrame insists on the declared one."""
    name = kind.typeName()
    if value is None:
        return None
    if name == "struct":
        return tuple(conform(value[field.name], field.dataType) for field in kind)
    if name == "array":
        return [conform(item, kind.elementType) for item in value]
    if name == "map":
        return {conform(k, kind.keyType): conform(v, kind.valueType) for k, v in value.items()}
    if name == "date":
        return value.date()
    return {"double": float, "decimal": lambda n: Decimal(str(n))}.get(name, lambda same: same)(value)


def frame(rows, ddl):
    schema = spark.createDataFrame([], ddl).schema
    return spark.createDataFrame(sc.parallelize([conform(row, schema) for row in rows], 1), schema)


def out(name):
    return f"{folder}/spark/{name}"


def write_tables(data):
    lines = frame([{"value": line} for line in data["lines"]], "value string")
    for codec in ["none", "gzip", "bzip2", "deflate"]:
        lines.write.text(out(f"text-{codec}"), compression=codec)
    rows = frame(data["csv"], "id string, name string, note string")
    rows.write.csv(out("csv-rfc"), header=True, escape='"')
    rows.write.csv(out("csv-backslash"), header=True)
    frame(data["json"], data["jsonSchema"]).write.json(out("json"))

    table = frame(data["table"], data["tableSchema"]).cache()
    for codec in ["none", "snappy", "gzip", "zstd", "lz4", "lz4_raw"]:
        table.write.parquet(out(f"parquet-{codec}"), compression=codec)
    small_pages = {"parquet.page.row.count.limit": 50, "parquet.block.row.count.limit": 130}
    spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    table.write.options(**small_pages, **{"parquet.writer.version": "v2"}).parquet(out("parquet-v2"))
    spark.conf.set("spark.sql.parquet.writeLegacyFormat", True)
    table.write.options(**small_pages).parquet(out("parquet-legacy"))


def write_sequences(data):
    pairs = {name: [tuple(pair) for pair in records] for name, records in data["pairs"].items()}
    pairs["long-double"] = [(key, float(value)) for key, value in pairs["long-double"]]
    for name, records in pairs.items():
        sc.parallelize(records, 1).saveAsSequenceFile(out(f"sequence-{name}"))
    long_pairs = sc.parallelize([tuple(pair) for pair in data["longPairs"]], 1)
    for codec in ["Default", "Gzip", "BZip2", "Snappy", "Lz4"]:
        long_pairs.saveAsSequenceFile(out(f"sequence-block-{codec}"), f"{CODECS}{codec}Codec")
        setting = "mapreduce.output.fileoutputformat.compress"
        sc.parallelize(pairs["text-int"], 1).saveAsHadoopFile(
            out(f"sequence-record-{codec}"),
            "org.apache.hadoop.mapred.SequenceFileOutputFormat",
            conf={setting: "true", f"{setting}.type": "RECORD", f"{setting}.codec": f"{CODECS}{codec}Codec"},
        )

    # PySpark never chooses these Writables, so Hadoop's own writer is called.
    hadoop = sc._jvm.org.apache.hadoop
    key, value = hadoop.io.VIntWritable(-300), hadoop.io.MapWritable()
    value.put(hadoop.io.VLongWritable(-(2**40)), hadoop.io.FloatWritable(1.5))
    small = hadoop.io.ByteWritable()
    small.readFields(sc._jvm.java.io.DataInputStream(sc._jvm.java.io.ByteArrayInputStream(b"\xfd")))
    value.put(hadoop.io.IntWritable(-2), small)
    conf, path = sc._jsc.hadoopConfiguration(), hadoop.fs.Path(out("sequence-small-numbers/part-00000"))
    plain = getattr(hadoop.io, "SequenceFile$CompressionType").NONE
    writer = hadoop.io.SequenceFile.createWriter(
        path.getFileSystem(conf), conf, path, key.getClass(), value.getClass(), plain
    )
    writer.append(key, value)
    writer.close()


def read(name):
    path = f"{folder}/kindling/{name}"
    if name.startswith("text"):
        return sc.textFile(path).collect()
    if name.startswith("sequence"):
        return sc.sequenceFile(path, minSplits=5).collect()
    if name.startswith("csv"):
        rows = spark.read.csv(path, header=True, escape='"', multiLine=True).fillna("")
    elif name.startswith("json"):
        rows = spark.read.json(path)
    else:
        rows = spark.read.parquet(path)
    return sorted(rows.collect(), key=lambda row: row.id)


spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", False)
    .config("spark.ui.showConsoleProgress", False)
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)
sc = spark.sparkContext
sc.setLogLevel("ERROR")
with open(f"{folder}/data.json", encoding="utf-8") as source:
    data = json.load(source, object_hook=unspell)
write_tables(data)
write_sequences(data)
answers = {name: spell(read(name)) for name in os.listdir(f"{folder}/kindling")}
with open(f"{folder}/read.json", "w", encoding="utf-8") as target:
    json.dump(answers, target)
spark.stop()
