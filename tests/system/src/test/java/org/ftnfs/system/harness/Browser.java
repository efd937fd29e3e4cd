package org.ftnfs.system.harness;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** Debian's headless Chromium, for {@link Privileged} tests. */
public final class Browser implements AutoCloseable {
    private final ChromeDriver driver;

    private Browser(ChromeDriver driver) {
        this.driver = driver;
    }

    public static Browser open(Lab lab, String url) {
        ChromeOptions options = new ChromeOptions()
                .setBinary("/usr/bin/chromium")
                .addArguments("--headless", "--no-sandbox", "--no-proxy-server", "--window-size=1200,950")
                .addArguments("--user-data-dir=" + lab.path("browser"));
        ChromeDriverService service = new ChromeDriverService.Builder()
                .usingDriverExecutable(new File("/usr/bin/chromedriver"))
                .build();
        Browser browser = lab.closing(new Browser(new ChromeDriver(service, options)));
        browser.driver.get(url);
        return browser;
    }

    public void go(String url) {
        driver.get(url);
    }

    /** What a person sees in the element with this id. */
    public String text(String id) {
        return driver.findElement(By.id(id)).getText();
    }

    public Object evaluate(String expression) {
        return driver.executeScript("return " + expression);
    }

    /** Errors since the last call, such as exceptions and blocked requests. */
    public List<String> complaints() {
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .map(LogEntry::getMessage)
                .toList();
    }

    /** Leaves a picture in tests/system/target, for people. */
    public void screenshot(String name) throws IOException {
        Files.write(
                Product.CHECKOUT.resolve("tests/system/target/" + name + ".png"),
                driver.getScreenshotAs(OutputType.BYTES));
    }

    @Override
    public void close() {
        driver.quit();
    }
}
