package io.harena.metrics;

import com.fasterxml.jackson.databind.JsonNode;
import io.harena.testing.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;

/** The installed Chromium, headless, with a fresh profile and no name resolution. */
final class Browser implements AutoCloseable {
  /** It warns of a Chromium newer than Selenium's DevTools bindings, which no test uses. */
  private static final Logger VERSION_LOG =
      Logger.getLogger("org.openqa.selenium.devtools.CdpVersionFinder");

  static {
    VERSION_LOG.setLevel(Level.SEVERE);
  }

  private final ChromeDriver driver;

  Browser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(Programs.find("chromium").toFile())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--no-proxy-server",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
    if ("root".equals(System.getProperty("user.name"))) {
      // Chromium does not start as root with its sandbox on.
      options.addArguments("--no-sandbox");
    }
    LoggingPreferences logs = new LoggingPreferences();
    logs.enable(LogType.BROWSER, Level.WARNING);
    logs.enable(LogType.PERFORMANCE, Level.ALL);
    options.setCapability(ChromeOptions.LOGGING_PREFS, logs);
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(Programs.find("chromedriver").toFile())
                .build(),
            options);
  }

  void open(String url) {
    driver.get(url);
  }

  /** Returns the value of a JavaScript expression. */
  JsonNode evaluate(String expression, Object... arguments) {
    return Http.JSON.valueToTree(driver.executeScript("return " + expression, arguments));
  }

  /** Reads in one step, because the page replaces its elements at every poll. */
  List<String> visibleTexts(String selector) {
    return evaluate(
            "[...document.querySelectorAll(arguments[0])]"
                + ".filter(node => node.checkVisibility()).map(node => node.textContent)",
            selector)
        .valueStream()
        .map(JsonNode::asText)
        .toList();
  }

  void click(String selector) {
    driver.findElement(By.cssSelector(selector)).click();
  }

  void type(String selector, String text) {
    driver.findElement(By.cssSelector(selector)).sendKeys(text);
  }

  /** Saves the whole page, if {@code -Dharena.screenshots} names a directory. */
  void savePicture(String name) throws IOException {
    String directory = System.getProperty("harena.screenshots");
    if (directory != null) {
      Object png =
          driver
              .executeCdpCommand("Page.captureScreenshot", Map.of("captureBeyondViewport", true))
              .get("data");
      Files.write(Path.of(directory, name + ".png"), Base64.getDecoder().decode((String) png));
    }
  }

  void runBeforeEachPage(String script) {
    driver.executeCdpCommand("Page.addScriptToEvaluateOnNewDocument", Map.of("source", script));
  }

  void setWidth(int pixels) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", pixels, "height", 900, "deviceScaleFactor", 1, "mobile", false));
  }

  void setScheme(String scheme) {
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
  }

  /** Returns the console's warnings and errors since the last call. */
  List<String> takeComplaints() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .toList();
  }

  /** Returns the URLs requested since the last call, except for inline data. */
  List<String> takeRequests() throws IOException {
    List<String> urls = new ArrayList<>();
    for (LogEntry entry : driver.manage().logs().get(LogType.PERFORMANCE)) {
      JsonNode event = Http.JSON.readTree(entry.getMessage()).get("message");
      if (event.get("method").asText().equals("Network.requestWillBeSent")) {
        urls.add(event.at("/params/request/url").asText());
      }
    }
    urls.removeIf(url -> url.startsWith("data:"));
    return urls;
  }

  @Override
  public void close() {
    driver.quit();
  }
}
