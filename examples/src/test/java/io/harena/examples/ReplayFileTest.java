package io.harena.examples;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReplayFileTest {
  private static final String HEADER = "Time,Type,Order ID,Size,Price,Direction\n";

  /** Every type, an unknown order (99), an over-execution (13) and an id used again (11). */
  private static final String ROWS =
      """
      34200.1,1,11,100,1000000,1
      34200.2,1,12,50,999900,1
      34200.3,1,13,70,1000100,-1
      34200.4,1,14,30,1000300,-1
      34200.5,2,12,20,999900,1
      34200.6,4,13,500,1000100,-1
      34200.7,3,11,1,1000000,1
      34200.8,3,99,10,1000000,1
      34200.9,5,0,10,1000050,-1
      34201.0,6,-1,900,1000050,-1
      34201.1,7,0,0,-1,-1
      34201.123456789012,1,11,5,999800,1
      """;

  @TempDir Path directory;

  static Stream<Named<byte[]>> spellings() throws IOException {
    String all = HEADER + ROWS;
    return Stream.of(
        text("plain", ROWS),
        text("no last newline", ROWS.strip()),
        text("header", all),
        text("header in German", "Zeit,Typ,Nummer,Menge,Preis,Seite\n" + ROWS),
        text("title and comment", "Orders of 21 June\n\n" + all + "# end\n"),
        text("title and no header", "Orders of 21 June\n\n" + ROWS),
        text("padded titles", "2012-06-21 AAPL,,,,,\nRows,12,,,,\n,,,,,\n" + ROWS),
        text("long title", "Order flow for the whole day\n" + ROWS),
        text("long title and header", "The price of all 12 orders of 21 June\n" + all),
        text("a number above the header", "2012\n" + all),
        text("two header rows", "Order,,,Amount,,Book\n" + all),
        text("empty first column", ROWS.replaceAll("(?m)^", ",")),
        text("empty inner column", withGap(ROWS)),
        text("empty column and a seventh", withGap(ROWS).replace("\n", ",MM\n")),
        text("empty column and header", withGap(all)),
        text("empty column, few names", withGap("Zeit,Typ,Nr,Menge,Price,Seite\n" + ROWS)),
        text("BOM", "\uFEFF" + ROWS),
        text("CRLF", all.replace("\n", "\r\n")),
        text("CR", all.replace("\n", "\r")),
        text("blank lines", "\n" + all.replace("\n", "\n \n,,,,,\n")),
        text("semicolons, decimal commas", all.replace(',', ';').replace('.', ',')),
        text("separator hint", "sep=;\n" + ROWS.replace(',', ';')),
        text("tabs", all.replace(',', '\t')),
        text("bars", all.replace(',', '|')),
        text("spaces", all.replace(",", "   ")),
        text("padding", all.replace(",", " , ")),
        text("quotes", all.replaceAll("[^,\n]+", "\"$0\"")),
        text("seventh column", ROWS.replace("\n", ",\"A, B\"\n")),
        text("whole numbers as decimals", ROWS.replaceAll(",-?\\d+", "$0.0")),
        text("index column", "," + HEADER + ROWS.replaceAll("(?m)^", "0,")),
        text("columns moved", all.replaceAll("(?m)^(.*),(.*),(.*),(.*)$", "$1,$3,$2,$4")),
        named("UTF-16LE", ("\uFEFF" + all).getBytes(UTF_16LE)),
        named("UTF-16BE", ("\uFEFF" + all).getBytes(UTF_16BE)),
        named("UTF-16 with no BOM", all.getBytes(UTF_16LE)),
        named("gzip", gzip(all)),
        named("gzip in two members", gzip(ROWS.substring(0, 40), ROWS.substring(40))));
  }

  @ParameterizedTest
  @MethodSource("spellings")
  void everySpellingGivesTheSameBook(byte[] content) throws IOException {
    DemoRun run = replay(content);

    assertThat(run.status()).as(run.err()).isZero();
    assertThat(run.book())
        .containsExactly(
            "events: 12",
            "unknown orders: 1",
            "peak resting orders: 4",
            "resting orders: 3",
            "resting shares: 65",
            "best bid: 999900",
            "best ask: 1000300",
            "leaked bytes: 0");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          1,1,20,5,100                      | expected 6 columns, found 5
          1,1,20,5,100,11,1,21,5,100,1      | expected 6 columns, found 11
          09:30,1,20,5,100,1                | time '09:30' is not a number of seconds
          1,8,20,5,100,1                    | type '8' must be from 1 to 7
          1,1,,5,100,1                      | order id is empty
          1,1,1.6E+07,5,100,1               | order id '1.6E+07' is not a whole number
          1,1,9223372036854775808,5,100,1   | order id '9223372036854775808' is too large
          1,1,20,0,100,1                    | shares '0' must be 1 or more
          1,4,12,-5,100,1                   | shares '-5' must be 0 or more
          1,1,20,9223372036854775808,100,1  | shares '9223372036854775808' is too large
          1,1,20,5,100,                     | side is empty
          1,1,20,5.000,100,1                | shares '5.000' is not a whole number
          1,1,20,5,585.33,1                 | price '585.33' is not a whole number
          1,1,20,5,100,0                    | side '0' must be 1 (buy) or -1 (sell)
          1,1,20,5,100,"1                   | a quote is not closed
          1,1,12,5,100,1                    | duplicate order id 12
          """)
  void aBadRowGetsItsLineAndCause(String row, String cause) throws IOException {
    assertRefused(replay((HEADER + ROWS + "\n" + row).replace("\n", "\r\n")), "line 15: " + cause);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"x34200,1,5,5,100,1", "#N/A,1,5,5,100,1", "34200,1,5", "x,1,5", "a,b,c,d,e,1"})
  void aMalformedFirstRowIsNotAHeader(String row) throws IOException {
    assertRefused(replay(row + "\n" + ROWS), "line 1: ");
  }

  @Test
  void saysWhenAHeaderIsOnlyAGuess() throws IOException {
    assertThat(replay("?,?,?,?,?,?\n" + ROWS).err()).contains("line 1", "taken for a header");
  }

  @Test
  void saysWhichTitlesAndColumnsItSkips() throws IOException {
    assertThat(replay("oops\nand more\n" + withGap(ROWS)).err())
        .contains("lines 1 to 2: skipped", "column 3: skipped");
  }

  @Test
  void refusesAFileOfNothingButTitles() throws IOException {
    assertRefused(replay("oops\nand more\n"), "line 1: no row of six columns follows");
  }

  @Test
  void aRowOfWordsBelowTheHeaderIsNoTitle() throws IOException {
    assertRefused(replay(HEADER + "n/a,n/a,n/a,n/a,n/a,n/a\n" + ROWS), "line 2: time 'n/a'");
  }

  @Test
  void aLostValueIsNotAnEmptyColumn() throws IOException {
    DemoRun run = replay("1,1,,5,100,1,1\n2,1,7,5,100,1,1\n");

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err()).contains("line 2: column 3 has a value");
    assertRefused(replay("1,1,,5,100,1\n"), "line 1: order id is empty");
    assertRefused(replay("1,1,7,5,100,\n2,1,8,5,100,\n"), "line 1: side is empty");
  }

  @Test
  void takesSizesUpToALongAndSumsBeyondOne() throws IOException {
    String rows =
        """
        1,1,1,6000000000,3,1
        2,4,1,3000000000,3,1
        3,1,2,MOST,3,1
        4,1,3,MOST,3,1
        5,1,4,MOST,3,1
        6,3,4,0,3,1
        """;

    assertThat(replay(rows.replace("MOST", "" + Long.MAX_VALUE)).book())
        .contains("resting orders: 3", "resting shares: 18446744076709551614");
  }

  @Test
  void refusesAHeaderThatIsReorderedAndIncomplete() throws IOException {
    assertRefused(replay("time,type,id,price,lots,side\n" + ROWS), "line 1: the header");
  }

  @Test
  void theEarliestFaultIsReportedWhicheverThreadFindsIt() throws IOException {
    assertRefused(replay(ROWS + "1,1,12,5,100,1\nnonsense\n"), "line 13: duplicate");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n\n", HEADER})
  void aFileWithNoEventsGivesAnEmptyBook(String content) throws IOException {
    DemoRun run = replay(content);

    assertThat(run.status()).isZero();
    assertThat(run.book()).contains("events: 0", "best bid: none", "best ask: none");
    assertThat(run.err()).contains("has no events");
  }

  @Test
  void refusesAnOverlongLine() throws IOException {
    assertRefused(replay(ROWS + "1".repeat(200_000)), "line 13: longer than");
  }

  @Test
  void refusesGzipCutAnywhere() throws IOException {
    byte[] whole = gzip(ROWS);
    for (int length = 2; length < whole.length; length += 5) {
      assertRefused(replay(Arrays.copyOf(whole, length)), "gzip data is truncated");
    }
  }

  @Test
  void refusesGzipWithAWrongChecksum() throws IOException {
    byte[] content = gzip(ROWS);
    content[content.length - 6]++;

    assertRefused(replay(content), "gzip data is corrupt");
  }

  @Test
  void refusesWhatIsNotAFile() {
    assertRefused(DemoRun.replay(directory.resolve("absent.csv")), "absent.csv: no such file");
    assertRefused(DemoRun.replay(directory), "is a directory");
  }

  @Test
  void parsingMakesNoGarbage() throws IOException {
    DemoRun run = replay(gzip("1.5,1,7,10,100,1\n1.6,3,7,10,100,1\n".repeat(100_000)));

    assertThat(run.book()).contains("events: 200000");
    assertThat(run.figure("heap bytes allocated per event")).isLessThan(1);
  }

  private static void assertRefused(DemoRun run, String cause) {
    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).isEmpty();
    assertThat(run.err().lines().filter(line -> !line.startsWith("progress: ")))
        .singleElement()
        .asString()
        .contains(cause);
  }

  private DemoRun replay(String content) throws IOException {
    return replay(content.getBytes(UTF_8));
  }

  private DemoRun replay(byte[] content) throws IOException {
    return DemoRun.replay(Files.write(directory.resolve("messages"), content));
  }

  private static String withGap(String rows) {
    return rows.replaceAll("(?m)^[^,]*,[^,]*,", "$0,");
  }

  private static Named<byte[]> text(String name, String content) {
    return named(name, content.getBytes(UTF_8));
  }

  private static byte[] gzip(String... members) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (String member : members) {
      try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
        out.write(member.getBytes(UTF_8));
      }
    }
    return bytes.toByteArray();
  }
}
