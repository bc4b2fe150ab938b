"""The headers of WooCommerce's export in other languages, from its WordPress translations."""

from app.files.sheets.keys import key

# Roughly: German, French, Spanish, Italian, Dutch, Portuguese, Polish, the Nordic languages,
# Greek, Russian, Ukrainian and Turkish. Some have changed over the years.
_HEADERS = {
    "id": "Kimlik|Identyfikator",
    "sku": "Artikelnummer|UGS|COD|REF|Artikelnr|Varenummer|Tuotetunnus|Κωδικός προϊόντος|Артикул"
    "|Stok kodu",
    "kind": "Typ|Tipo|Laji|Τύπος|Тип|Tür",
    "title": "Nom|Nombre|Nome|Naam|Nazwa|Namn|Navn|Nimi|Όνομα|Имя|Название|Ім'я|Назва|İsim|Ad",
    "enabled": "Veröffentlicht|Publié|Publicado|Pubblicato|Gepubliceerd|Opublikowany|Opublikowano"
    "|Publicerad|Udgivet|Publisert|Julkaistu|Δημοσιευμένο|Опубликован|Опубликовано|Опубліковано"
    "|Yayımlanmış|Yayınlanmış|Yayımlandı|Yayınlandı",
    "visible": "Sichtbarkeit im Katalog|Katalogsichtbarkeit|Visibilité dans le catalogue"
    "|Visibilidad en el catálogo|Visibilità nel catalogo|Zichtbaarheid in catalogus"
    "|Visibilidade no catálogo|Widoczność w katalogu|Synlighet i katalog|Synlighed i katalog"
    "|Synlighet i katalogen|Näkyvyys tuoteluettelossa|Ορατότητα στον κατάλογο"
    "|Видимость в каталоге|Видимість в каталозі|Katalogda görünürlük",
    "in_stock": "Vorrätig|Auf Lager|En stock|En inventario|Op voorraad|Em estoque|Em stock"
    "|W magazynie|Na stanie|I lager|På lager|Varasto|Varastossa|Σε απόθεμα|В наличии|Наличие"
    "|В наявності|Stokta",
    "price": "Regulärer Preis|Normaler Preis|Tarif régulier|Prix régulier|Precio normal"
    "|Prezzo di listino|Reguliere prijs|Preço normal|Preço|Cena regularna|Cena|Ordinarie pris"
    "|Normalpris|Ordinær pris|Normaali hinta|Κανονική τιμή|Базовая цена|Звичайна ціна"
    "|Normal fiyat|Price",
    "sale_price": "Angebotspreis|Tarif promo|Prix promo|Precio rebajado|Prezzo in offerta"
    "|Actieprijs|Preço promocional|Cena promocyjna|Reapris|Tilbudspris|Utsalgspris"
    "|Alennettu hinta|Τιμή προσφοράς|Цена распродажи|Акционная цена|Ціна зі знижкою"
    "|İndirimli satış fiyatı|İndirimli fiyat",
    "sale_start": "Datum, an dem Angebotspreis beginnt|Date de début de promo"
    "|Día en que empieza el precio rebajado|Data di partenza del prezzo in saldo"
    "|Startdatum actieprijs|Data de preço promocional começa em"
    "|Data de início do preço promocional|Data rozpoczęcia promocji|Datum när reapriset börjar"
    "|Den dato hvor tilbudsprisen starter|Startdato for utsalgspris|Alennuksen aloituspäivä"
    "|Ημερομηνία έναρξης εκπτωτικής τιμής|Дата начала действия продажной цены"
    "|Дата начала действия скидки|Початок акції|İndirimli fiyatın başladığı tarih",
    "sale_end": "Datum, an dem Angebotspreis endet|Date de fin de promo"
    "|Día en que termina el precio rebajado|Data in cui termina l'offerta|Einddatum actieprijs"
    "|Data de preço promocional termina em|Data de término do preço promocional"
    "|Data zakończenia promocji|Datum när reapriset upphör|Den dato hvor tilbudsprisen slutter"
    "|Sluttdato for utsalgspris|Alennuksen päättymispäivä|Ημερομηνία λήξης εκπτωτικής τιμής"
    "|Дата окончания действия продажной цены|Дата окончания действия скидки|Завершення акції"
    "|İndirimli fiyatın bittiği tarih",
    "categories": "Kategorien|Categorías|Categorie|Categorieën|Kategorie|Kategorier|Osastot"
    "|Κατηγορίες|Категории|Категорії|Kategoriler",
    "tags": "Schlagwörter|Étiquettes|Etiquetas|Tag|Tagi|Taggar|Stikkord|Avainsanat|Ετικέτες"
    "|Метки|Позначки|Etiketler",
    "image": "Bilder|Imágenes|Immagine|Immagini|Afbeeldingen|Imagens|Obrazki|Billeder|Kuvat"
    "|Εικόνες|Изображения|Зображення|Görseller",
    "parent": "Übergeordnetes Produkt|Übergeordnet|Superior|Genitore|Hoofd|Produto ascendente"
    "|Ascendente|Pai|Rodzic|Nadrzędny|Förälder|Forældre|Forelder|Ylempi taso|Γονέας"
    "|Родительский|Предок|Ebeveyn",
    "members": "Gruppierte Produkte|Groupes de produits|Productos agrupados"
    "|Prodotti raggruppati|Gegroepeerde producten|Grupo de produtos|Produtos agrupados"
    "|Produkty grupowe|Grupperade produkter|Grupperede varer|Grupperte produkter|Joukkotuotteet"
    "|Ομαδοποιημένα προϊόντα|Сгруппированные товары|Згруповані товари|Gruplanmış ürünler",
}
TRANSLATIONS = {role: tuple(map(key, names.split("|"))) for role, names in _HEADERS.items()}
# Any stock list has such a header, so these are no sign of WooCommerce.
_STOCK = (
    "Lager|Lagerbestand|Bestand|Inventario|Magazzino|Voorraad|Estoque|Stan magazynowy|Запасы|Stok"
)
STOCK_TRANSLATIONS = tuple(map(key, _STOCK.split("|")))
