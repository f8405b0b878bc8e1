"""Usage: answer.py QUESTIONS.json ANSWERS.json. Runs each question on real Spark."""

import json
import math
import os
import sys

from pyspark import SparkConf, SparkContext, StorageLevel


def plain(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return value


def answer(sc, source):
    setup, _, question = source.rpartition("; ")
    names = {"sc": sc, "StorageLevel": StorageLevel}
    exec(setup, names)
    try:
        return {"value": plain(eval(question, names))}
    except (NameError, SyntaxError, AttributeError, TypeError):
        raise  # A mistake in the question is not Spark's answer.
    except Exception as error:
        return {"error": " ".join(str(error).split())[:200]}


def main(questions_path, answers_path):
    conf = SparkConf().set("spark.ui.enabled", "false").set("spark.ui.showConsoleProgress", "false")
    # With one record per batch, PySpark slices and zips exactly as Scala Spark does.
    sc = SparkContext("local[1]", "oracle", conf=conf, batchSize=1)
    sc.setLogLevel("OFF")
    sc.setCheckpointDir(os.path.join(os.path.dirname(answers_path), "checkpoints"))
    with open(questions_path) as questions:
        answers = [answer(sc, source) for source in json.load(questions)]
    with open(answers_path, "w") as out:
        json.dump(answers, out)
    sc.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
