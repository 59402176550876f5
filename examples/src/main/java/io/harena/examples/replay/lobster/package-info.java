/**
 * Reads LOBSTER message files, with no garbage per row.
 *
 * <p>A row is: seconds after midnight, type (1 to 7), order id, shares, price times 10,000, and
 * side (1 buy, -1 sell). A seventh column is ignored. The first bad row ends the run, with its line
 * and the cause.
 *
 * <h2>Text</h2>
 *
 * <ul>
 *   <li>The input is a file or a pipe, plain or gzipped.
 *   <li>It is UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with any line ending.
 *   <li>Commas, semicolons, tabs, bars or spaces separate the cells, which may be quoted or padded.
 *   <li>Blank lines, and lines that start with {@code #} and a space, are skipped. So is a {@code
 *       sep=;} hint above the rows.
 *   <li>A line has at most 4,096 characters.
 * </ul>
 *
 * <h2>Titles, headers and empty columns</h2>
 *
 * <ul>
 *   <li>A row of six or more cells with no number in it, above the data, is a header. If it names
 *       all six columns, they may come in any order and among others. The names are {@code time},
 *       {@code type}, {@code order id}, {@code shares}, {@code price} and {@code side}, or common
 *       synonyms such as {@code size} and {@code direction}, in any case.
 *   <li>Titles above the data are skipped: short rows or sentences that start with a word and are
 *       at most half numbers. Above a header, so is any row of fewer than six cells.
 *   <li>Unless a header names all six, a column that is empty in the first row is passed over if
 *       six others remain. It must then be empty in every row.
 * </ul>
 *
 * <p>What is skipped on a guess is reported as a note.
 *
 * <h2>Numbers</h2>
 *
 * <p>The time may have a decimal comma or an exponent. The other cells are whole numbers up to
 * 2<sup>63</sup> - 1: {@code 18} or {@code 18.0}, but not {@code 18.000}, {@code 18,000} or {@code
 * 1.8E+01}.
 */
@NullMarked
package io.harena.examples.replay.lobster;

import org.jspecify.annotations.NullMarked;
