// The benchmark's jobs on Spark's Java RDD API. Arguments: JOB OUTPUT INPUT...
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public final class SparkJobs {
  public static void main(String[] args) {
    String job = args[0];
    String output = args[1];
    try (JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName(job))) {
      if (job.equals("empty-tasks")) emptyTasks(sc); // Warms the JVM.
      System.out.println("@started");
      switch (job) {
        case "word-count" -> wordCount(sc.textFile(args[2])).saveAsTextFile(output);
        case "log-filter" -> logFilter(sc.textFile(args[2])).saveAsTextFile(output);
        case "aggregate" -> aggregate(sc.textFile(args[2])).saveAsTextFile(output);
        case "sort" -> sort(sc.textFile(args[2])).saveAsTextFile(output);
        case "join" -> join(sc.textFile(args[2]), sc.textFile(args[3])).saveAsTextFile(output);
        case "page-rank" -> pageRank(sc.textFile(args[2])).saveAsTextFile(output);
        case "tiny" -> tiny(sc);
        case "empty-tasks" -> emptyTasks(sc);
        default -> throw new IllegalArgumentException("No job is named " + job);
      }
      System.out.println("@finished");
    }
  }

  static JavaRDD<String> wordCount(JavaRDD<String> lines) {
    return lines
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum)
        .map(pair -> pair._1() + "\t" + pair._2());
  }

  static JavaRDD<String> logFilter(JavaRDD<String> lines) {
    return lines.filter(line -> line.contains(" ERROR "));
  }

  static JavaRDD<String> aggregate(JavaRDD<String> sales) {
    return sales
        .mapToPair(line -> {
          String[] fields = line.split(",");
          Tuple2<String, Integer> key = new Tuple2<>(fields[0], Integer.parseInt(fields[1]));
          return new Tuple2<>(key, Long.parseLong(fields[2]));
        })
        .reduceByKey(Long::sum)
        .map(pair -> pair._1()._1() + "," + pair._1()._2() + "," + pair._2());
  }

  static JavaRDD<String> sort(JavaRDD<String> records) {
    return records
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey()
        .map(pair -> pair._1() + pair._2());
  }

  static JavaPairRDD<Integer, String> byLeadingId(JavaRDD<String> table) {
    return table.mapToPair(line -> {
      int comma = line.indexOf(',');
      return new Tuple2<>(Integer.parseInt(line.substring(0, comma)), line.substring(comma + 1));
    });
  }

  static JavaRDD<String> join(JavaRDD<String> orders, JavaRDD<String> customers) {
    return byLeadingId(orders)
        .join(byLeadingId(customers))
        .map(pair -> pair._1() + "," + pair._2()._1() + "," + pair._2()._2());
  }

  static JavaRDD<String> pageRank(JavaRDD<String> edges) {
    JavaPairRDD<Integer, Iterable<Integer>> links = edges
        .mapToPair(line -> {
          String[] ends = line.split(" ");
          return new Tuple2<>(Integer.parseInt(ends[0]), Integer.parseInt(ends[1]));
        })
        .groupByKey()
        .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int round = 0; round < 10; round++) {
      ranks = links
          .join(ranks)
          .flatMapToPair(page -> {
            Collection<Integer> targets = (Collection<Integer>) page._2()._1();
            Double share = page._2()._2() / targets.size();
            List<Tuple2<Integer, Double>> shares = new ArrayList<>(targets.size());
            for (Integer target : targets) shares.add(new Tuple2<>(target, share));
            return shares.iterator();
          })
          .reduceByKey(Double::sum)
          .mapValues(sum -> 0.15 + 0.85 * sum);
    }
    return ranks.map(pair -> pair._1() + "\t" + pair._2());
  }

  static void tiny(JavaSparkContext sc) {
    sc.parallelize(numbers(1000), 2)
        .mapToPair(n -> new Tuple2<>(n % 10, n))
        .reduceByKey(Integer::sum)
        .collect()
        .forEach(pair -> System.out.println(pair._1() + "\t" + pair._2()));
  }

  static void emptyTasks(JavaSparkContext sc) {
    System.out.println(sc.parallelize(numbers(2000), 2000).map(n -> n).count());
  }

  static List<Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().toList();
  }
}
