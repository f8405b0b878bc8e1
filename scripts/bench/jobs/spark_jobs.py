"""The benchmark's jobs on PySpark's RDD API. Arguments: JOB OUTPUT INPUT..."""

import sys
from operator import add

from pyspark import SparkContext


def word_count(lines):
    return (
        lines.flatMap(lambda line: line.split(" "))
        .map(lambda word: (word, 1))
        .reduceByKey(add)
        .map(lambda pair: f"{pair[0]}\t{pair[1]}")
    )


def log_filter(lines):
    return lines.filter(lambda line: " ERROR " in line)


def aggregate(sales):
    def parse(line):
        store, product, cents = line.split(",")
        return (store, int(product)), int(cents)

    return (
        sales.map(parse)
        .reduceByKey(add)
        .map(lambda pair: f"{pair[0][0]},{pair[0][1]},{pair[1]}")
    )


def sort(records):
    return (
        records.map(lambda line: (line[:10], line[10:]))
        .sortByKey()
        .map(lambda pair: pair[0] + pair[1])
    )


def join(orders, customers):
    def by_leading_id(line):
        customer, rest = line.split(",", 1)
        return int(customer), rest

    return (
        orders.map(by_leading_id)
        .join(customers.map(by_leading_id))
        .map(lambda pair: f"{pair[0]},{pair[1][0]},{pair[1][1]}")
    )


def page_rank(edges):
    def parse(line):
        source, target = line.split(" ")
        return int(source), int(target)

    def shares(page):
        targets, rank = page[1]
        share = rank / len(targets)
        return [(target, share) for target in targets]

    links = edges.map(parse).groupByKey().mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        ranks = (
            links.join(ranks)
            .flatMap(shares)
            .reduceByKey(add)
            .mapValues(lambda total: 0.15 + 0.85 * total)
        )
    return ranks.map(lambda pair: f"{pair[0]}\t{pair[1]}")


def tiny(sc):
    sums = sc.parallelize(range(1000), 2).map(lambda n: (n % 10, n)).reduceByKey(add)
    for digit, total in sums.collect():
        print(f"{digit}\t{total}")


FILE_JOBS = {
    "word-count": word_count,
    "log-filter": log_filter,
    "aggregate": aggregate,
    "sort": sort,
    "join": join,
    "page-rank": page_rank,
}


def main(job, output, *inputs):
    with SparkContext(appName=job) as sc:
        print("@started", flush=True)
        if job == "tiny":
            tiny(sc)
        else:
            FILE_JOBS[job](*map(sc.textFile, inputs)).saveAsTextFile(output)
        print("@finished", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
